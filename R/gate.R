# The one gate that every estimate passes. A control variate is only valid if its posterior mean is
# zero, and held-out residuals cannot see whether it is. So each estimate must agree with those of
# tamer rules, down to the MCMC average, which differs from it by the control variate's average.

# The chance that sound input is accused, over all quantities together.
gate_level <- 1e-3

# The problems which mean that the draws and the gradients describe different posteriors.
disagreement_kinds <- c("identity", "density")

# Returns a row for each quantity, and the `problem` if the estimates themselves show a disagreement.
# `disagree` tells whether one is known already. A rule's `wildness` is 0 for the MCMC average.
pass_gate <- function(job, quantities, rules, policy, disagree) {
  columns <- seq_len(ncol(quantities$by_node))
  tick <- progress_bar("Standard errors", job$progress, length(columns))
  rows <- lapply(columns, function(j) {
    tick()
    estimate_agreeing(job, quantities, j, rules, policy, check = !disagree)
  })
  # Where the tails are too heavy for a mean, the MCMC average proves nothing.
  conflicts <- which(vapply(rows, `[[`, NA, "conflict") & !quantities$heavy)
  if (length(rules) > 1 && (disagree || length(conflicts) > 0)) {
    rows <- lapply(columns, settle_disagreement, job, quantities, rules, policy)
  }
  list(rows = rows, problem = conflict_message(quantities$names[conflicts]))
}

# The best blend that agrees with every tamer rule, or the best of all with `conflict = TRUE`.
estimate_agreeing <- function(job, quantities, j, rules, policy, check) {
  wildness <- vapply(rules, `[[`, 1, "wildness")
  open <- offered_rules(rules, j)
  first <- row <- estimate_quantity(job, quantities, j, rules, open, policy$estimator)
  agrees <- agreement_test(job, quantities, j, rules, open, first)
  while (check && !agrees(row)) {
    open <- open & wildness < max(wildness[row$shares > 0])
    # A tame rule that still removes much cannot be wild, so then the input is at fault.
    if (max(wildness[open], 0) < witness_wildness) {
      return(c(first, conflict = TRUE))
    }
    row <- estimate_quantity(job, quantities, j, rules, open, policy$estimator)
  }
  c(row, conflict = FALSE)
}

# That of polynomials, which are too stiff to hide anything between the draws.
witness_wildness <- 2

# Returns a function that tells whether a row agrees with the rules tamer than its wildest.
agreement_test <- function(job, quantities, j, rules, open, first) {
  wildness <- vapply(rules, `[[`, 1, "wildness")
  size <- min(first$size, nrow(quantities$centred))
  threshold <- -stats::qt(gate_level / (2 * ncol(quantities$by_node)), size / 2)
  # The draws may have missed a few values beyond their largest, which is 1 in these units.
  differs <- function(gap, se, largest) abs(gap) > sqrt((threshold * se)^2 + (8 * largest / size)^2)
  function(row) {
    if (differs(row$estimate, max(row$se, first$mcmc_se), 1)) {
      return(FALSE)
    }
    tamer <- which(open & wildness > 0 & wildness < max(wildness[row$shares > 0]))
    !any(vapply(rules[tamer], function(rule) {
      rule <- rule_column(rule, j)
      gap <- row$estimate - sum(rule$weights * quantities$by_node[, j])
      largest <- max(abs(rule$residuals))
      # The cheap bounds come first, since they nearly always settle it.
      differs(gap, row$se, largest) &&
        differs(gap, sqrt(row$se^2 + summarise_rule(job, quantities, j, rule)$se^2), largest)
    }, NA))
  }
}

# The Stein answer if the gradients are trusted. Otherwise the MCMC average, with an error that
# reaches the Stein answer, since either may be the right one.
settle_disagreement <- function(j, job, quantities, rules, policy) {
  average <- names(rules) == "mcmc"
  stein <- offered_rules(rules, j) & !average
  if (!any(stein)) stein <- average
  row <- estimate_quantity(job, quantities, j, rules, stein, policy$estimator)
  if (policy$trust == "gradients") {
    return(row)
  }
  se <- sqrt(row$mcmc_se^2 + row$estimate^2)
  replace(row, c("estimate", "se", "beta", "shares"), list(0, se, 0, as.double(average)))
}

conflict_message <- function(names) {
  if (length(names) > 0) {
    c(identity = paste0(
      "The gradients break Stein's identity: the estimate of ", name_list(names), " is further ",
      "from its MCMC average than chance allows. Look for warm-up left in the chains, an ",
      "approximate sampler, an undeclared bound or a wrong gradient."
    ))
  }
}

# What the gate did about a disagreement, to end its warning with.
disagreement_outcome <- function(settings, trust) {
  if (follows_letter(settings)) {
    "The settings were given in full, so the Stein estimates are reported all the same."
  } else if (trust == "gradients") {
    "The Stein estimates are reported, as `trust = \"gradients\"` asks."
  } else {
    paste(
      "The MCMC averages are reported, with standard errors that reach the Stein estimates.",
      "If the gradients are right and the draws are not, use `trust = \"gradients\"`."
    )
  }
}
