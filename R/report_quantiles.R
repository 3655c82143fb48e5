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
  `dimnames<-`(estimate_quantiles(analysis, values, probs), labels)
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

# Variable by probability.
estimate_quantiles <- function(analysis, values, probs) {
  supported <- supported_probs(analysis$sample, probs)
  answers <- bind_rows(walk_variables(analysis, values, function(surrogates, columns) {
    quantile_answers(analysis, take_columns(values, columns), surrogates, probs, supported)
  }))
  matrix(answers$estimate, ncol(values), byrow = TRUE)
}

supported_probs <- function(sample, probs) {
  supported <- pmin(probs, 1 - probs) * nrow(sample$x) >= least_tail - probability_slack
  if (!all(supported)) warn_unsupported(probs[!supported], nrow(sample$x))
  supported
}

# For each variable, all the probabilities. Only those that are `supported` get a standard error.
quantile_answers <- function(analysis, values, surrogates, probs, supported) {
  entries <- plain_quantiles(values, probs, analysis$sample)
  place <- matrix(seq_len(nrow(entries)), length(probs))
  entries$mcmc_se[place[!supported, ]] <- NA
  found <- any(supported) & lengths(surrogates) > 0
  if (any(found)) {
    entries[c(place[supported, found]), stein_columns] <-
      quantile_entries(analysis, surrogates[found], take_columns(values, found), probs[supported])
  }
  answers <- choose_answers(entries, cut_policy(analysis))
  place <- place[order(probs), , drop = FALSE]
  crossed <- which(colSums(diff(rbind(-Inf, array(answers$estimate[place], dim(place)))) < 0) > 0)
  for (j in crossed) answers[place[, j], ] <- uncross(answers[place[, j], ])
  answers
}

# One variable's `answers`, by rising probability. Where two cross, one is wrong, so each one's
# error grows by as much of the gap as the other's cannot explain. The less precise then gives way.
uncross <- function(answers) {
  estimate <- answers$estimate
  se <- replace(answers$se, is.na(answers$se), Inf)
  place <- seq_along(se)
  gaps <- pmax(outer(estimate, estimate, "-") * sign(-outer(place, place, "-")), 0)
  unexplained <- apply(beyond_noise(gaps, 2 * se), 2, max)
  firm <- integer()
  for (k in order(se)) {
    limits <- list(max(-Inf, estimate[firm[firm < k]]), min(Inf, estimate[firm[firm > k]]))
    estimate[[k]] <- clamp(estimate[[k]], limits)
    firm <- c(firm, k)
  }
  answers$tail <- sqrt(answers$tail^2 + pmax(unexplained, abs(estimate - answers$estimate))^2)
  replace(answers, c("estimate", "se"), list(estimate, standard_error(answers)))
}

warn_unsupported <- function(probs, distinct) {
  warn_stein(
    "support", "Of ", count_of(distinct, "distinct draw"), ", fewer than ", least_tail,
    " lie beyond the quantile at ", name_list(paste0(percent_labels(probs), "%"), quote = ""), ". ",
    "The plain draws' value is given, with no standard error. Run longer chains, or ask for less ",
    "extreme `probs`."
  )
}

# As stats::quantile() and posterior::mcse_quantile() define them, with the input's rounding.
plain_quantiles <- function(values, probs, sample) {
  finite <- !is.na(column_ranges(values)[1, ])
  values <- take_columns(values, finite)
  n <- nrow(values)
  estimate <- column_quantiles(values, probs)
  size <- do.call(rbind, lapply(seq_along(probs), function(k) {
    effective_size(indicators_below(values, estimate[k, ]), sample$draws)
  }))
  rank <- function(z) n * stats::qbeta(stats::pnorm(z), size * probs + 1, size * (1 - probs) + 1)
  at_ranks <- function(ranks) ranked_values(values, matrix(pmax(ranks, 1), length(probs)))
  se <- (at_ranks(ceiling(rank(1))) - at_ranks(floor(rank(-1)))) / 2
  rounding <- rounding_errors(sample$rounding, centre_columns(values), quantiles = TRUE)
  defined <- rep(finite, each = length(probs))
  among_all <- function(found) replace(NA_real_ * defined, defined, as.double(found))
  new_entries(among_all(estimate), among_all(se), among_all(rep(rounding, each = length(probs))))
}
