# The one gate that every estimate passes. A control variate is only valid if its posterior mean is
# zero, and held-out residuals cannot see whether it is. So each estimate must agree with those of
# tamer rules, down to the MCMC average, which differs from it by the control variate's average.

# The chance that sound input is accused, over all quantities together.
gate_level <- 1e-3

# The problems which mean that the draws and the gradients describe different posteriors.
disagreement_kinds <- c("identity", "density")

# That of polynomials, which are too stiff to hide anything between the draws.
witness_wildness <- 2

# A tame rule's own standard error can be too small by this much, where its residuals are skewed.
witness_slack <- 3

has_disagreement <- function(fit) any(names(fit$problems) %in% disagreement_kinds)

# `tests` is the number of quantities. Unless the gate `accuses`, it blames a conflict on the fit.
gate_policy <- function(fit, tests, accuses = TRUE) {
  list(
    estimator = fit$estimator, trust = fit$trust, disagree = has_disagreement(fit), tests = tests,
    accuses = accuses
  )
}

# Returns the `rows` of a quantity_walker(), and the `problem` if the estimates themselves show a
# disagreement.
pass_gate <- function(job, walk, policy) {
  disagree <- policy$disagree
  estimate_below <- function(limit) {
    walk(function(quantities, j, rules) estimate_agreeing(job, quantities, j, rules, policy, limit))
  }
  rows <- if (!disagree) estimate_below(Inf)
  # Where the tails are too heavy for a mean, the MCMC average proves nothing.
  telling <- Filter(function(row) !row$heavy, rows)
  conflicts <- row_field(telling, "name", "")[row_field(telling, "conflict", NA)]
  limit <- min(row_field(telling, "limit"), Inf)
  if (disagree || length(conflicts) > 0) {
    rows <- walk(function(quantities, j, rules) {
      settle_disagreement(job, quantities, j, rules, policy)
    })
  } else if (is.finite(limit)) {
    # Weights that are wild for one quantity bias the others too, only less visibly.
    rows <- estimate_below(limit)
  }
  list(rows = rows, problem = conflict_message(conflicts))
}

# The best blend of rules with a wildness below `limit`, which falls until the blend is not wild.
estimate_agreeing <- function(job, quantities, j, rules, policy, limit) {
  wildness <- vapply(rules, `[[`, 1, "wildness")
  repeat {
    open <- offered_rules(rules, j) & wildness < limit
    row <- estimate_quantity(job, quantities, j, rules, open, policy$estimator)
    verdict <- cross_examine(job, quantities, j, rules, open, row, policy$tests)
    if (!verdict$wild) {
      row$se <- sqrt(row$se^2 + verdict$doubt^2)
      return(c(row, conflict = FALSE, limit = limit))
    }
    limit <- max(wildness[row$shares > 0])
    # A tame rule that still removes much cannot be wild, so then the input is at fault.
    if (policy$accuses && max(wildness[open & wildness < limit], 0) < witness_wildness) {
      return(c(row, conflict = TRUE, limit = Inf))
    }
  }
}

# Compares a row's wildest rule with the tamer ones. It is `wild` if it clearly disagrees with one.
# If either could be at fault, the `doubt` is their gap.
cross_examine <- function(job, quantities, j, rules, open, row, tests) {
  wildness <- vapply(rules, `[[`, 1, "wildness")
  suspect <- which.max((wildness + row$shares / 2) * (row$shares > 0))
  size <- min(row$size, nrow(quantities$centred))
  # An autocorrelation time is estimated on about one degree of freedom per eight effective draws.
  threshold <- -stats::qt(gate_level / (2 * tests), 2 + size / 8)
  # The draws may have missed a few values beyond their largest, which is 1 in these units.
  allowed <- function(se, largest) sqrt((threshold * se)^2 + (8 * largest / size)^2)
  column <- function(k) rule_column(rules[[k]], j)
  point <- function(k) sum(column(k)$weights * quantities$by_node[, j])
  se <- function(k) summarise_rule(job, quantities, j, column(k))$se

  # Alone, because a small share of a wild rule would hide in a blend. Throughout, the row's own
  # error is tried first, since it is known and nearly always settles the matter.
  estimate <- if (row$shares[[suspect]] == 1) row$estimate else point(suspect)
  if (abs(estimate) > allowed(row$mcmc_se, 1) && abs(estimate) > allowed(se(suspect), 1)) {
    return(list(wild = !may_fall_short(quantities$by_node[, j], estimate), doubt = abs(estimate)))
  }
  witnesses <- which(open & wildness > 0 & wildness < wildness[[suspect]])
  gaps <- abs(estimate - vapply(witnesses, point, 1))
  excess <- vapply(seq_along(witnesses), function(i) {
    largest <- max(abs(column(witnesses[[i]])$residuals))
    if (gaps[[i]] <= allowed(row$se, largest)) {
      return(0)
    }
    gaps[[i]] / allowed(sqrt(se(suspect)^2 + se(witnesses[[i]])^2), largest)
  }, 1)
  list(wild = any(excess > witness_slack), doubt = row$shares[[suspect]] * max(0, gaps[excess > 1]))
}

# The average of very skewed values, here centred, falls short when their tail goes unvisited.
may_fall_short <- function(values, estimate) {
  spread <- sqrt(mean(values^2))
  sign(estimate) * mean(values^3) > 3.5 * spread^3 && abs(estimate) < 1.5 * spread
}

# The Stein answer if the gradients are trusted. Otherwise the MCMC average, with an error that
# reaches the Stein answer, since either may be the right one.
settle_disagreement <- function(job, quantities, j, rules, policy) {
  average <- names(rules) == "mcmc"
  stein <- offered_rules(rules, j) & !average
  if (!any(stein)) stein <- average
  row <- estimate_quantity(job, quantities, j, rules, stein, policy$estimator)
  if (policy$trust == "gradients" || !any(average)) {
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
