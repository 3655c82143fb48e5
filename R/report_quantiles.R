#' Posterior quantiles and densities
#'
#' Both come from the distribution function, estimated with control variates that jump at the
#' threshold just as its indicator does. `vignette("hierarchical", "steinsolve")` shows how. A
#' quantile is a root of that function, so no two cross, and among the draws it agrees by
#' default with [stein_probability()]. The effects of a normal mixed model get roots beyond the
#' draws too, out to a hundredth of one draw's probability. Where no root can be found the plain
#' quantile is given, and it is moved only if it would cross another.
#'
#' This needs a variable that is a smooth function of the parameters, which is found from the draws.
#' Noisy generated quantities and posteriors with separate modes get the plain draws' quantiles, and
#' a density that is smoothed from those. A variable that is discrete, or has a point mass, gets the
#' plain quantiles and [stats::density()]. [stein_density()] gives a density's standard error.
#'
#' @param x A [stein_estimate()].
#' @param probs Probabilities. One that leaves fewer than four distinct draws in its tail gets a
#'   warning, and the plain draws' quantile. The effects of a normal mixed model reach further.
#' @param variables Names of the estimate's quantities; all of them by default.
#' @param variable The name of one quantity.
#' @param n The number of points at which to give the density. They span the draws, evenly unless
#'   a pole or a long tail needs them to follow the mass.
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
  analysis <- resume_analysis(x, variables)
  labels <- list(colnames(analysis$means$values), paste0(percent_labels(probs), "%"))
  `dimnames<-`(estimate_quantiles(analysis, probs), labels)
}

check_probs <- function(probs) {
  if (!is.numeric(probs) || length(probs) == 0 || !isTRUE(all(probs >= 0 & probs <= 1))) {
    stop_stein("argument", "`probs` must be one or more numbers from 0 to 1.")
  }
  if (anyDuplicated(percent_labels(probs))) stop_stein("argument", "`probs` repeats a probability.")
  as.double(probs)
}

percent_labels <- function(probs) as.character(signif(100 * probs, 10))

# Variable by probability.
estimate_quantiles <- function(analysis, probs) {
  matrix(quantile_answers(analysis, probs)$estimate, ncol = length(probs), byrow = TRUE)
}

quantile_answers <- function(analysis, probs) {
  answers <- ask_each(analysis, function(variables) find_quantiles(variables, probs))
  warn_of_far_quantiles(answers, probs, analysis)
  variables <- rep(colnames(analysis$means$values), each = length(probs))
  withhold_plain(answers, variables, "quantiles", analysis)
}

warn_of_far_quantiles <- function(answers, probs, analysis) {
  sample <- analysis$sample
  far <- is.na(answers$se) & !has_draws_beyond(sample, probs)
  names <- worth_naming(by_column(colnames(analysis$means$values), length(probs)), far, analysis)
  # An approximation's plain quantiles are withheld, and that has its own warning.
  if (length(names) > 0 && is.null(sample$draws$approximation)) {
    labels <- unique(rep_len(paste0(percent_labels(probs), "%"), length(far))[far])
    warn_stein(
      "support", "Of ", count_of(nrow(sample$x), "distinct draw"), ", fewer than ", least_tail,
      " lie beyond the quantile at ", name_list(labels, quote = ""), ". For ", name_list(names),
      " the plain draws' value is given, with no standard error. Run longer chains, or ask for ",
      "less extreme quantiles."
    )
  }
}
