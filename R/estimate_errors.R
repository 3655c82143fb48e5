# Both estimators and their standard error, for quantity j and its column of a fit.
summarise_fit <- function(job, quantities, j, fit, estimator = "point") {
  id <- job$nodes$id
  values <- quantities$centred[, j]
  by_node <- quantities$by_node[, j]
  point <- sum(fit$weights * by_node)

  # Fitted without the draw's own fold, this function has posterior mean zero.
  control <- (by_node - fit$residuals - fit$constants[job$fold])[id]
  cross_fitted <- mean(values - control)
  beta <- 1
  if (estimator == "control_variate" && stats::var(control) > 0) {
    beta <- stats::cov(values, control) / stats::var(control)
  }

  # Three views of the spread. Each is blind to something: the first to uneven weights, the second
  # to autocorrelation, and the third, with its nine degrees of freedom, is noisy.
  spread <- max(
    mcse(values - beta * control, job$draws),
    abs(beta) * sqrt(sum((fit$weights * fit$residuals)^2)),
    abs(beta) * (n_folds - 1) * stats::sd(fit$constants) / sqrt(n_folds)
  )
  # The cross-fitted estimate is nearly unbiased, and the point estimate is not: their gap measures
  # what is lost in tails that no draw reached, and what the choice of settings flattered.
  gap <- point - cross_fitted
  rounding <- 4 * .Machine$double.eps * sum(abs(fit$weights * (by_node + quantities$mean[[j]])))
  list(
    estimate = if (estimator == "point") point else mean(values - beta * control),
    se = sqrt(spread^2 + gap^2 + rounding^2), beta = beta
  )
}
