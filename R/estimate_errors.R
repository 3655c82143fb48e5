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

# Under heavy tails a kernel can fit every draw almost exactly and still be wrong beyond them, where
# no residual looks. That error depends on the length scale, so it shows as a disagreement with the
# rival fit. Only what their own standard errors cannot explain is counted.
sensitivity <- function(job, quantities, j, fit, se) {
  if (is.null(fit$rival)) {
    return(0)
  }
  difference <- abs(sum((fit$weights - fit$rival$weights) * quantities$by_node[, j]))
  if (difference <= se) {
    return(0)
  }
  rival_se <- summarise_fit(job, quantities, j, fit_column(fit$rival, j))$se
  sqrt(max(0, difference^2 - se^2 - rival_se^2))
}
