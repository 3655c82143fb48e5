# From fits to entries, and from entries to the answers that are reported.

# Entries are a data frame, with a row for each number that is asked for:
#   estimate             the Stein estimate, or NA if there is none; and its error's components
#   disputed             whether the draws contradict it
#   mcmc_mean, mcmc_se   the plain draws' answer and its Monte Carlo error
#   mcmc_input           what faults of the input add to that error
# These start with the plain answers alone.
new_entries <- function(mcmc_mean, mcmc_se, mcmc_input = 0 * mcmc_se) {
  stopifnot(length(mcmc_se) == length(mcmc_mean), length(mcmc_input) == length(mcmc_mean))
  none <- matrix(NA_real_, length(mcmc_se), length(error_components) + 1)
  colnames(none) <- c("estimate", error_components)
  disputed <- logical(length(mcmc_se))
  data.frame(none, disputed, mcmc_mean, mcmc_se, mcmc_input, row.names = NULL)
}

stein_columns <- c("estimate", error_components, "disputed")

# The entries times a `factor`, and then shifted.
rescale_entries <- function(entries, factor, shift = 0) {
  scaled <- setdiff(names(entries), "disputed")
  entries[scaled] <- entries[scaled] * factor
  entries[c("estimate", "mcmc_mean")] <- entries[c("estimate", "mcmc_mean")] + shift
  entries
}

# How to treat the plain answers:
#   offered    whether they may be mixed in, and reported where they are the more precise
#   disagree   whether the checks found that the draws and the gradients disagree
#   trusting   whether the Stein estimates stand all the same
#   misfit     of the log density, as in density_misfit()
new_policy <- function(fit, offered = !follows_letter(fit$settings), estimator = fit$estimator) {
  disagree <- has_disagreement(fit$problems)
  list(
    offered = offered, disagree = disagree, misfit = fit$misfit, estimator = estimator,
    trusting = fit$trust == "gradients" || !offered || (disagree && follows_letter(fit$settings))
  )
}

plain_entries <- function(sample, quantities, misfit) {
  errors <- vapply(seq_along(quantities$unit), function(j) {
    mcse(quantities$centred[, j], sample$draws)
  }, 1)
  entries <- new_entries(0 * errors, errors, input_errors(sample, quantities$centred, misfit))
  rescale_entries(entries, quantities$unit, quantities$centre)
}

# A batch's `entries`, and for each its blend's `beta`, its number of `terms`, and a column of
# `shares` with a row for each fit.
stack_quantities <- function(sample, quantities, fits, policy) {
  entries <- plain_entries(sample, quantities, policy$misfit)
  unit <- quantities$unit
  shares <- matrix(0, length(fits), length(unit), dimnames = list(names(fits), NULL))
  found <- vapply(seq_along(unit), function(j) {
    candidates <- new_candidates(fits, quantities, j)
    size <- stats::var(candidates$centred) / (entries$mcmc_se[[j]] / unit[[j]])^2
    blend <- stack_candidates(sample, candidates, size, policy)
    shares[candidates$from, j] <<- blend$shares
    blend$found
  }, stats::setNames(numeric(length(stein_columns) + 2), c(stein_columns, "beta", "terms")))
  found <- as.data.frame(t(found))
  found$input <- sqrt(found$input^2 + (entries$mcmc_input / unit)^2)
  entries[stein_columns] <- c(
    list(found$estimate * unit + quantities$centre), found[error_components] * unit,
    list(found$disputed == 1)
  )
  list(entries = entries, shares = shares, beta = found$beta, terms = found$terms)
}

stack_candidates <- function(sample, candidates, size, policy) {
  stein <- candidates$flexibility > flexibilities[["plain"]]
  strong <- candidates$flexibility >= flexibilities[["stiff"]]
  open <- agreeing_candidates(sample, candidates, size)
  # Where only a flexible fit disagrees, the fault is its own. Otherwise it may be the input's.
  disputed <- any(strong) && (policy$disagree || !any(open & strong))
  if (disputed || !policy$offered) open <- stein
  shares <- stack_shares(sample, candidates, open)
  found <- assess_blend(sample, candidates, shares, open, policy$estimator)
  check_representable(found)
  if (!any(shares[stein] > 0)) found[["estimate"]] <- NA
  terms <- candidates$terms[[which.max(shares)]]
  list(shares = shares, found = c(found, disputed = disputed, terms = terms)[
    c(stein_columns, "beta", "terms")
  ])
}

# The one place that chooses between a Stein estimate and the plain answer. An estimate outside the
# `range` of possible values counts as none. Returns the `estimate` and its `se`, the plain answer
# and its error, whether that is what is reported as `plain`, and the components.
choose_answers <- function(entries, policy, range = list(-Inf, Inf)) {
  possible <- (entries$estimate >= range[[1]] & entries$estimate <= range[[2]]) %in% TRUE
  plain_errors <- entries[error_components]
  plain_errors[] <- lapply(plain_errors, function(column) 0 * entries$mcmc_se)
  # In a dispute either may be right, so the plain answer's error reaches the Stein estimate.
  reach <- ifelse(entries$disputed, abs(entries$estimate - entries$mcmc_mean), 0)
  plain_errors$monte_carlo <- entries$mcmc_se
  plain_errors$input <- pmax(entries$mcmc_input, reach, na.rm = TRUE) + 0 * entries$mcmc_se
  # A plain answer that is two standard errors from the Stein estimate is worse than it thinks.
  plain_error <- pmax(standard_error(plain_errors), abs(entries$estimate - entries$mcmc_mean) / 2)
  precise <- standard_error(entries) < plain_error | !policy$offered
  plain <- !(possible & ifelse(entries$disputed, policy$trusting, precise)) %in% TRUE
  entries[plain, error_components] <- plain_errors[plain, ]
  data.frame(
    estimate = ifelse(plain, entries$mcmc_mean, entries$estimate), se = standard_error(entries),
    entries[c("mcmc_mean", "mcmc_se")], plain, entries[error_components], row.names = NULL
  )
}
