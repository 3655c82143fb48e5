#' Posterior variances, covariances and probabilities
#'
#' Both reuse the solve of an estimate, as [predict()][predict.stein_estimate] does. Signed weights
#' can give a negative variance, a probability outside `[0, 1]` or a correlation beyond 1; the plain
#' MCMC value and its error are then reported in its place.
#'
#' @param fit A [stein_estimate()].
#' @param what `"sd"`, `"variance"`, or `"covariance"` for every pair, variances included.
#' @param variables Names of the estimate's quantities; all of them by default.
#' @param above,below The probability is that of `above < value <= below`. One number, or one per
#'   variable.
#' @return A data frame with `variable`, `estimate`, `se`, and the plain draws' `mcmc_mean` and
#'   `mcmc_se`. Covariances name the second quantity in `with`. A probability that the draws put at
#'   0 or 1 gets the standard error `1.5 / ESS`, so that its interval covers what they could miss.
#' @examples
#' x <- cbind(a = rnorm(500), b = rnorm(500, sd = 2))
#' fit <- stein_estimate(x, grad = cbind(-x[, 1], -x[, 2] / 4))
#' stein_moments(fit, "sd")
#' stein_moments(fit, "covariance")
#' stein_probability(fit, "a", above = 1) # the truth is 0.1587
#' @export
stein_moments <- function(fit, what = c("sd", "variance", "covariance"), variables = NULL) {
  what <- check_choice(what, c("sd", "variance", "covariance"), "what")
  values <- estimate_values(fit, variables)
  q <- ncol(values)
  if (what == "covariance") {
    check_memory(5 * q^2 * nrow(values), "All the covariances", "Name fewer `variables`")
  }
  pairs <- if (what == "covariance") monomials(q, 2) else cbind(seq_len(q), seq_len(q))
  # The error of the mean enters only at second order.
  centred <- centre_columns(values, coef(fit)[colnames(values)])
  products <- centred[, pairs[, 1], drop = FALSE] * centred[, pairs[, 2], drop = FALSE]
  colnames(products) <- paste(colnames(values)[pairs[, 1]], "*", colnames(values)[pairs[, 2]])
  table <- as.data.frame(predict(fit, f = products))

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
  switch(what,
    covariance = data.frame(table[1], with = colnames(values)[pairs[, 2]], table[-1]),
    variance = table,
    sd = square_root(table)
  )
}

#' @rdname stein_moments
#' @export
stein_probability <- function(fit, variables = NULL, above = -Inf, below = Inf) {
  values <- estimate_values(fit, variables)
  limits <- lapply(list(above = above, below = below), function(limit) {
    if (!is.numeric(limit) || anyNA(limit) || !length(limit) %in% c(1, ncol(values))) {
      stop_stein("argument", "`above` and `below` must each be one number, or one per variable.")
    }
    by_column(rep_len(limit, ncol(values)), nrow(values))
  })
  if (any(limits$above >= limits$below) || all(is.infinite(c(above, below)))) {
    stop_stein("argument", "Give `above`, `below`, or both with `above` the smaller.")
  }
  table <- as.data.frame(predict(fit, f = values > limits$above & values <= limits$below))
  table <- use_mcmc(table, table$estimate < 0 | table$estimate > 1)
  for (j in which(table$mcmc_se == 0 & apply(values, 2, stats::sd) > 0)) {
    table[j, c("se", "mcmc_se")] <- 1.5 / min(effective_size(values[, j], fit$draws), nrow(values))
  }
  table
}

estimate_values <- function(fit, variables) {
  if (!inherits(fit, "stein_estimate")) {
    stop_stein("argument", "`fit` must come from `stein_estimate()`.")
  }
  values <- open_result(fit)$values
  columns <- select_variables(variables %||% colnames(values), colnames(values), "variables")
  check_finite(values[, columns, drop = FALSE], "variables", "Name only the finite quantities.")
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
