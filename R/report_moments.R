#' Posterior variances, covariances and probabilities
#'
#' Each is estimated as the mean of a squared deviation, a product or an indicator. If that gives a
#' negative variance, a probability outside `[0, 1]` or a correlation beyond 1, the plain MCMC value
#' and its error are reported in its place.
#'
#' @param fit A [stein_estimate()], or anything that it takes.
#' @param f The quantities, as in [stein_estimate()].
#' @param ... Other arguments of [stein_estimate()], such as `grad`. An estimate takes none.
#' @param what `"sd"`, `"variance"`, or `"covariance"` for every pair, variances included.
#' @param variables Names of the quantities; all of them by default.
#' @param above,below The probability is that of `above < value <= below`. One number, or one per
#'   variable, or named for some: `"theta"` stands for all its elements. If every limit has a name,
#'   the result is by default for those variables alone. Names that cannot be matched get a
#'   warning, and the limits are then taken in order. Leave out a limit that is the variable's own
#'   bound, such as 0 for a scale, or the standard error will allow for mass beyond it.
#' @return A data frame with `variable`, `estimate`, `se`, and the plain draws' `mcmc_mean` and
#'   `mcmc_se`. Covariances name the second quantity in `with`. A probability that the draws put at
#'   0 or 1 gets a message, and the standard error `1.5 / ESS`, so that its interval covers what
#'   they could miss. The plain standard deviation is that of [stats::sd()], as in
#'   [stein_summary()]. A plain variance or covariance is the draws' mean product, with divisor `n`.
#'   The text of any warning is in the attribute `problems`.
#' @examples
#' x <- cbind(a = rnorm(500), b = rnorm(500, sd = 2))
#' fit <- stein_estimate(x, grad = cbind(-x[, 1], -x[, 2] / 4))
#' stein_moments(fit, "sd")
#' stein_moments(fit, "covariance")
#' stein_probability(fit, "a", above = 1) # the truth is 0.1587
#' @export
stein_moments <- function(fit, what = c("sd", "variance", "covariance"), variables = NULL,
                          f = NULL, ...) {
  what <- check_choice(what, c("sd", "variance", "covariance"), "what")
  choose <- variable_chooser(variables)
  keep_problems(tabulate_moments(analyse_finite(fit, f, ..., choose = choose), what))
}

# One variable that is undefined costs the others nothing, but some must be left.
analyse_finite <- function(x, ..., choose) {
  analysis <- apart_from_means(analyse_means(x, ..., choose = choose))
  estimate_columns(analysis$means, NULL)
  analysis
}

tabulate_moments <- function(analysis, what) {
  values <- analysis$means$values
  warn_of_spreads(analysis$sample, values)
  q <- ncol(values)
  pairs <- cbind(seq_len(q), seq_len(q))
  if (what == "covariance") {
    check_memory(q^2 * nrow(values) * n_folds / 2, "All the covariances", "Name fewer `variables`")
    pairs <- monomials(q, 2)
  }
  answers <- ask_variables(analysis, spread_target, what == "sd")[pairs[, 1], ]
  mixed <- pairs[, 1] != pairs[, 2]
  if (any(mixed)) {
    target <- covariance_target(
      analysis$sample, analysis$means, pairs[mixed, , drop = FALSE], answers$estimate[!mixed],
      analysis$plan
    )
    answers[mixed, ] <- estimate(analysis$sample, target, analysis$plan)
  }
  defined <- !is.na(analysis$means$centre)
  check_finite(
    as.matrix(answers[defined[pairs[, 1]] & defined[pairs[, 2]], answer_columns]),
    "The variables' products", "Rescale the variables."
  )
  names <- list(variable = colnames(values)[pairs[, 1]], with = colnames(values)[pairs[, 2]])
  answers <- withhold_plain(answers, names$variable, "moments", analysis)
  names <- names[c(TRUE, what == "covariance")]
  inherit_problems(data.frame(names, answers[answer_columns], row.names = NULL), analysis)
}
