#' Posterior quantiles and densities
#'
#' Both come from the distribution function, estimated with control variates that jump at the
#' threshold just as its indicator does. `vignette("hierarchical", "steinsolve")` shows how.
#'
#' This needs a variable that is a smooth function of the parameters, which is found from the draws.
#' Integers, noisy generated quantities, variables with an atom, posteriors with separate modes and
#' samples of under 200 distinct draws get the plain draws' quantiles, and [stats::density()].
#'
#' @param x A [stein_estimate()].
#' @param probs Probabilities. One that leaves fewer than five distinct draws in its tail gets a
#'   warning, and the plain draws' quantile.
#' @param variables Names of the estimate's quantities; all of them by default.
#' @param variable The name of one quantity.
#' @param n The number of points at which to give the density. They span the draws.
#' @param ... Must be empty.
#' @return `quantile()`: a matrix with a row for each variable and a column for each probability.
#'   [stein_summary()] gives their standard errors. `density()`: an object of class `density`.
#' @examples
#' x <- cbind(rate = rgamma(500, shape = 3))
#' fit <- stein_estimate(x, grad = 2 / x - 1, lower = 0)
#' rbind(quantile(fit), exact = qgamma(c(0.05, 0.5, 0.95), 3))
#' plot(density(fit, "rate"))
#' curve(dgamma(x, 3), add = TRUE, lty = 3)
#' @importFrom stats quantile
#' @export
quantile.stein_estimate <- function(x, probs = c(0.05, 0.5, 0.95), variables = NULL, ...) {
  check_no_dots(...)
  probs <- check_probs(probs)
  analysis <- resume_analysis(x)
  values <- estimate_values(analysis$fit, variables)
  labels <- list(colnames(values), paste0(percent_labels(probs), "%"))
  matrix(estimate_quantiles(analysis, values, probs)$estimate, ncol(values), dimnames = labels)
}

check_probs <- function(probs) {
  if (!is.numeric(probs) || length(probs) == 0 || !isTRUE(all(probs >= 0 & probs <= 1))) {
    stop_stein("argument", "`probs` must be one or more numbers from 0 to 1.")
  }
  if (anyDuplicated(percent_labels(probs))) stop_stein("argument", "`probs` repeats a probability.")
  as.double(probs)
}

percent_labels <- function(probs) as.character(signif(100 * probs, 10))

least_tail <- 5 # distinct draws that a quantile needs beyond it
probability_slack <- 1e-9 # for the rounding in 1 - probs

# The answers, variable by variable within each probability.
estimate_quantiles <- function(analysis, values, probs) {
  sample <- analysis$sample
  supported <- pmin(probs, 1 - probs) * nrow(sample$x) >= least_tail - probability_slack
  if (!all(supported)) warn_unsupported(probs[!supported], nrow(sample$x))
  plain <- lapply(seq_len(ncol(values)), function(j) plain_quantiles(values[, j], probs, sample))
  place <- matrix(seq_len(ncol(values) * length(probs)), ncol(values))
  se <- replace(c(stack_field(plain, "se")), c(place[, !supported]), NA)
  rounding <- rep(row_field(plain, "rounding"), length(probs))
  entries <- new_entries(c(stack_field(plain, "estimate")), se, rounding)
  improve <- function(surrogates, columns) {
    entries[c(place[columns, supported]), stein_columns] <<-
      quantile_entries(analysis, surrogates, values[, columns, drop = FALSE], probs[supported])
  }
  if (any(supported)) walk_variables(analysis, values, improve)
  answers <- choose_answers(entries, cut_policy(analysis))
  by_variable <- matrix(answers$estimate, ncol(values))
  answers$estimate[c(place[, order(probs)])] <- c(t(apply(by_variable, 1, sort, na.last = TRUE)))
  answers
}

warn_unsupported <- function(probs, distinct) {
  warn_stein(
    "support", "Of ", count_of(distinct, "distinct draw"), ", fewer than ", least_tail,
    " lie beyond the quantile at ", name_list(paste0(percent_labels(probs), "%"), quote = ""), ". ",
    "The plain draws' value is given, with no standard error. Run longer chains, or ask for less ",
    "extreme `probs`."
  )
}

sorted_quantiles <- function(sorted, probs) {
  at <- 1 + (length(sorted) - 1) * probs
  low <- sorted[floor(at)]
  low + (at - floor(at)) * (sorted[ceiling(at)] - low)
}

# As stats::quantile() and posterior::mcse_quantile() define them, with the input's rounding.
plain_quantiles <- function(values, probs, sample) {
  if (!all(is.finite(values))) {
    return(list(estimate = NA * probs, se = NA * probs, rounding = NA_real_))
  }
  sorted <- sort(values)
  n <- length(sorted)
  estimate <- sorted_quantiles(sorted, probs)
  size <- vapply(estimate, function(at) {
    if (at < sorted[[n]]) effective_size(as.double(values <= at), sample$draws) else n
  }, 1)
  rank <- function(z) n * stats::qbeta(stats::pnorm(z), size * probs + 1, size * (1 - probs) + 1)
  se <- (sorted[ceiling(rank(1))] - sorted[pmax(floor(rank(-1)), 1)]) / 2
  rounding <- rounding_errors(sample$rounding, cbind(values - mean(values)), quantiles = TRUE)
  list(estimate = estimate, se = se, rounding = rounding)
}
