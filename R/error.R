# Both estimators and their standard error, for quantity j and its column of a rule.
summarise_rule <- function(job, quantities, j, rule, estimator = "point") {
  id <- job$nodes$id
  values <- quantities$centred[, j]
  by_node <- quantities$by_node[, j]
  point <- sum(rule$weights * by_node)

  # Fitted without the draw's own fold, this function has posterior mean zero.
  control <- (by_node - rule$residuals - rule$constants[job$fold])[id]
  beta <- 1
  if (estimator == "control_variate" && stats::var(control) > 0) {
    beta <- stats::cov(values, control) / stats::var(control)
  }

  # The control-variate estimator gives every draw the same weight, and so feels all of a residual.
  errors <- if (estimator == "point") rule$errors else rule$residuals
  left <- values - beta * control + (errors - rule$residuals)[id]

  # The residuals' MCSE is blind to uneven weights. The jackknife over folds sees them, but has only
  # nine degrees of freedom, so it may raise the error and not lower it.
  spread <- max(
    mcse(left, job$draws),
    abs(beta) * (n_folds - 1) * stats::sd(rule$constants) / sqrt(n_folds)
  )
  # The cross-fitted estimate is nearly unbiased, and the point estimate is not: their gap measures
  # what is lost in tails that no draw reached, and what the choice of settings flattered.
  gap <- point - mean(left + (beta - 1) * control)
  # One more draw like the worst could lie beyond the last.
  unseen <- abs(beta) * max(abs(errors)) / length(id)
  rounding <- 4 * .Machine$double.eps * sum(abs(rule$weights * (by_node + quantities$mean[[j]])))
  noise <- few_residuals_factor(errors)^2 * (spread^2 + gap^2) + unseen^2
  list(
    estimate = if (estimator == "point") point else mean(left),
    se = sqrt(rule$flattery^2 * noise + rounding^2), beta = beta
  )
}

# After a very good fit, a few draws in the tails hold nearly all the residual, and an error made
# from so few is itself uncertain. This widens a normal interval to Student's, on the jackknife's
# degrees of freedom for one such draw and on more as there are more.
few_residuals_factor <- function(residuals) {
  squares <- (residuals / max(abs(residuals), .Machine$double.xmin))^2
  effective <- if (sum(squares) > 0) sum(squares)^2 / sum(squares^2) else Inf
  stats::qt(0.975, n_folds - 2 + effective) / stats::qnorm(0.975)
}

# Under heavy tails a kernel can fit every draw almost exactly and still be wrong beyond them, where
# no residual looks. That error depends on the length scale, so it shows as a disagreement with the
# rival rule. What their own standard errors cannot explain is counted, and always a quarter: both
# miss the same tail, the rival by about five times as much.
sensitivity <- function(job, quantities, j, rule, se) {
  difference <- abs(sum((rule$weights - rule$rival$weights) * quantities$by_node[, j]))
  if (difference <= se) {
    return(difference / 4)
  }
  rival_se <- summarise_rule(job, quantities, j, rule_column(rule$rival, j))$se
  sqrt(max((difference / 4)^2, difference^2 - se^2 - rival_se^2))
}

# What the kernel without terms says of a `blend`: its own `se`, and the error in the `tail`.
# Terms miss the same tail, but a rival that shares them would not show it. A blend with
# smaller residuals is taken to miss less, though not in proportion.
kernel_errors <- function(job, quantities, j, rules, shares, blend, blend_se = NULL) {
  at <- Position(function(rule) !is.null(rule$rival) && is.null(rule$flattery), rules)
  if (is.na(at)) {
    return(NULL)
  }
  bare <- rules[[at]]
  part <- rule_column(bare, j)
  se <- (if (shares[[at]] == 1) blend_se) %||% summarise_rule(job, quantities, j, part)$se
  likeness <- min(1, sqrt(sum(abs(blend$residuals)) / sum(abs(part$residuals))), na.rm = TRUE)
  tail <- sensitivity(job, quantities, j, bare, se)
  # A kernel that has gone wild, as at a kink, says little of the others.
  most <- stats::sd(quantities$by_node[, j]) / sqrt(nrow(quantities$by_node)) / 10
  list(se = se, tail = max(shares[[at]] * tail, min(likeness * tail, most)))
}

# Adds what faults of the input too small for the gate could do: rounding, and a `misfit` of the log
# density. Each row also learns whether rounding is what limits it.
add_input_errors <- function(rows, job, quantities, misfit) {
  rounding <- rounding_errors(job$rounding, quantities$centred)
  drift <- min(misfit, tolerated_misfit) * sqrt(colMeans(quantities$centred^2))
  Map(function(row, rounding, drift) {
    row$rounding_limits <- rounding > row$se / 2
    row$se <- sqrt(row$se^2 + rounding^2 + drift^2)
    row
  }, rows, rounding, drift)
}
