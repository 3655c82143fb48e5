#' Posterior variances, covariances and probabilities
#'
#' Moments reuse the solve of an estimate, as [predict()][predict.stein_estimate] does.
#' Probabilities are found as for [quantile()][quantile.stein_estimate]. Signed weights can give a
#' negative variance, a probability outside `[0, 1]` or a correlation beyond 1; the plain MCMC value
#' and its error are then reported in its place.
#'
#' @param fit A [stein_estimate()].
#' @param what `"sd"`, `"variance"`, or `"covariance"` for every pair, variances included.
#' @param variables Names of the estimate's quantities; all of them by default.
#' @param above,below The probability is that of `above < value <= below`. One number, or one per
#'   variable.
#' @return A data frame with `variable`, `estimate`, `se`, and the plain draws' `mcmc_mean` and
#'   `mcmc_se`. Covariances name the second quantity in `with`. A probability that the draws put at
#'   0 or 1 gets a message, and the standard error `1.5 / ESS`, so that its interval covers what
#'   they could miss.
#' @examples
#' x <- cbind(a = rnorm(500), b = rnorm(500, sd = 2))
#' fit <- stein_estimate(x, grad = cbind(-x[, 1], -x[, 2] / 4))
#' stein_moments(fit, "sd")
#' stein_moments(fit, "covariance")
#' stein_probability(fit, "a", above = 1) # the truth is 0.1587
#' @export
stein_moments <- function(fit, what = c("sd", "variance", "covariance"), variables = NULL) {
  what <- check_choice(what, c("sd", "variance", "covariance"), "what")
  analysis <- resume_analysis(fit)
  estimate_moments(analysis, estimate_values(analysis$fit, variables), what)$table
}

# Returns the `table`, and the `problems` of the estimate behind it.
estimate_moments <- function(analysis, values, what) {
  q <- ncol(values)
  if (what == "covariance") {
    check_memory(5 * q^2 * nrow(values), "All the covariances", "Name fewer `variables`")
  }
  pairs <- if (what == "covariance") monomials(q, 2) else cbind(seq_len(q), seq_len(q))
  # The error of the mean enters only at second order.
  centred <- centre_columns(values, coef(analysis$fit)[colnames(values)])
  products <- centred[, pairs[, 1], drop = FALSE] * centred[, pairs[, 2], drop = FALSE]
  colnames(products) <- paste(colnames(values)[pairs[, 1]], "*", colnames(values)[pairs[, 2]])
  check_finite(products, "The variables' products", "Rescale the variables.")
  more <- estimate_more(analysis, products)
  table <- more$estimates

  own <- pairs[, 1] == pairs[, 2]
  # The plain moments are about the plain means.
  offset <- colMeans(centred)
  table$mcmc_mean <- table$mcmc_mean - unname(offset[pairs[, 1]] * offset[pairs[, 2]])
  table <- use_mcmc(table, own & table$estimate <= 0)
  variance <- table$estimate[own]
  limit <- sqrt(variance[pairs[, 1]] * variance[pairs[, 2]])
  table <- use_mcmc(table, !own & abs(table$estimate) > limit + 2 * table$se)
  table$estimate <- ifelse(own, table$estimate, pmin(pmax(table$estimate, -limit), limit))

  table$variable <- colnames(values)[pairs[, 1]]
  table <- switch(what,
    covariance = data.frame(table[1], with = colnames(values)[pairs[, 2]], table[-1]),
    variance = table,
    sd = square_root(table)
  )
  list(table = table, problems = more$problems)
}

use_mcmc <- function(table, rows) {
  table[rows, c("estimate", "se")] <- table[rows, c("mcmc_mean", "mcmc_se")]
  table
}

square_root <- function(table) {
  for (pair in list(c("estimate", "se"), c("mcmc_mean", "mcmc_se"))) {
    root <- sqrt(pmax(table[[pair[[1]]]], 0))
    table[pair] <- list(root, ifelse(root > 0, table[[pair[[2]]]] / (2 * root), 0))
  }
  table
}
