# Entries, and the choice among them of the answers that are reported.

# Entries are a data frame, with a row for each number that is asked for:
#   estimate             the Stein estimate, or NA if there is none; and its error's components
#   disputed             whether the draws contradict it
#   mcmc_mean, mcmc_se   the plain draws' answer, of whatever statistic, and its Monte Carlo error
#   mcmc_input, mcmc_unseen   what faults of the input, and the unseen posterior, could do to it
# These start with the plain answers alone.
new_entries <- function(mcmc_mean, mcmc_se, mcmc_input = 0 * mcmc_se, mcmc_unseen = 0 * mcmc_se) {
  stopifnot(lengths(list(mcmc_se, mcmc_input, mcmc_unseen)) == length(mcmc_mean))
  none <- matrix(NA_real_, length(mcmc_se), length(error_components) + 1)
  colnames(none) <- c("estimate", error_components)
  disputed <- logical(length(mcmc_se))
  data.frame(none, disputed, mcmc_mean, mcmc_se, mcmc_input, mcmc_unseen, row.names = NULL)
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
#   widest     the error, in plain standard errors, beyond which they do not
#   estimator, tolerance   the plan's
# Settings that are given in full bind only a target that `uses_settings`.
new_policy <- function(sample, plan, uses_settings = TRUE) {
  # Warm-up that breaks no identity leaves the plain answers usable, unless the user says otherwise.
  disagree <- has_disagreement(sample$findings$problems) || distrusts_draws(sample, plan)
  offered <- !(plan$to_the_letter && uses_settings)
  list(
    offered = offered, disagree = disagree, estimator = plan$estimator, tolerance = plan$tolerance,
    widest = widest_error(sample),
    trusting = plan$trust == "gradients" || !offered || (disagree && plan$to_the_letter)
  )
}

# Whether the user trusts the gradients over draws that are at fault.
distrusts_draws <- function(sample, plan) {
  plan$trust == "gradients" && has_faulty_draws(sample$findings$problems)
}

plain_entries <- function(sample, quantities) {
  errors <- mcse(quantities$centred, sample$draws)
  input <- input_errors(sample, quantities$centred)
  # In these units the furthest value is 1.
  entries <- new_entries(0 * errors, errors, input, slow_run_errors(1 + 0 * errors, sample))
  rescale_entries(entries, quantities$unit, quantities$centre)
}

# The entries for columns that do not vary. A constant is its own mean, and one that is not finite
# has none.
constant_entries <- function(values) {
  constant <- unname(ifelse(is.finite(colSums(values)), values[1, ], NA_real_))
  new_entries(as.double(constant), 0 * constant)
}

# The plain answers for the means of any columns.
average_entries <- function(sample, values) {
  varies <- is_varying(values)
  entries <- constant_entries(values)
  entries[varies, ] <- plain_entries(sample, new_quantities(sample, take_columns(values, varies)))
  entries
}

# Chooses between each entry's Stein estimate and its plain answer. An estimate outside the
# `range` of possible values counts as none. Returns the `estimate` and its `se`, the plain answer
# and its error, whether that is what is reported as `plain`, and the components.
choose_answers <- function(entries, policy, range = list(-Inf, Inf)) {
  possible <- (entries$estimate >= range[[1]] & entries$estimate <= range[[2]]) %in% TRUE
  plain_errors <- entries[error_components]
  plain_errors[] <- lapply(plain_errors, function(column) 0 * entries$mcmc_se)
  # In a dispute either may be right, so the plain answer's error reaches the Stein estimate.
  reach <- ifelse(entries$disputed, abs(entries$estimate - entries$mcmc_mean), 0)
  lost <- (standard_error(entries) > policy$widest * entries$mcmc_se) %in% TRUE
  reach[lost] <- pmax(reach, standard_error(entries))[lost]
  plain_errors$monte_carlo <- entries$mcmc_se
  plain_errors$tail <- error_beyond(entries$mcmc_unseen, entries$mcmc_se)
  plain_errors$input <- pmax(entries$mcmc_input, reach, na.rm = TRUE) + 0 * entries$mcmc_se
  # A plain answer that is two standard errors from the Stein estimate is worse than it thinks.
  plain_error <- pmax(standard_error(plain_errors), abs(entries$estimate - entries$mcmc_mean) / 2)
  precise <- standard_error(entries) < plain_error | !policy$offered
  plain <- lost | !(possible & ifelse(entries$disputed, policy$trusting, precise)) %in% TRUE
  entries[plain, error_components] <- plain_errors[plain, ]
  data.frame(
    estimate = ifelse(plain, entries$mcmc_mean, entries$estimate), se = standard_error(entries),
    entries[c("mcmc_mean", "mcmc_se")], plain, entries[error_components], row.names = NULL
  )
}

answer_columns <- c("estimate", "se", "mcmc_mean", "mcmc_se")

# By two factors in turn, where their product might overflow.
rescale_answers <- function(answers, factor, second = 1) {
  scaled <- setdiff(names(answers), "plain")
  answers[scaled] <- answers[scaled] * factor * second
  answers
}
