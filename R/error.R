# The standard error is the root of the sum of these five squares. docs/method.md has the formulas.
error_components <- c("monte_carlo", "optimism", "tail", "modes", "input")

# Against exact answers, a fit on selected terms is biased by about this many times its distance
# from its cross-fitted estimate, since selection has seen the held-out draws too.
selection_factor <- 2
missed_draws <- 8 # like the furthest, that may lie unseen in a long tail

standard_error <- function(components) {
  components <- as.matrix(components[, error_components, drop = FALSE])
  # Relative to the largest, so that no square overflows.
  largest <- pmax(apply(components, 1, max), .Machine$double.xmin)
  unname(largest * sqrt(rowSums((components / largest)^2)))
}

# The input's noise swells the other components too, so it limits an estimate from this share on.
limiting_input_share <- 1 / 3

limiting_component <- function(components) {
  se <- standard_error(components)
  largest <- error_components[max.col(components[, error_components, drop = FALSE], "first")]
  ifelse(se > 0, ifelse(components[, "input"] > limiting_input_share * se, "input", largest), NA)
}

# The `estimate` of a blend of `candidates`, its `beta`, and its components. Only those that are
# `open` are consulted. What the input adds is left to input_errors().
assess_blend <- function(sample, candidates, shares, open, estimator = "point") {
  blend <- lapply(candidates[c("weights", "residuals", "capped", "constants")], `%*%`, shares)
  point <- sum(shares * candidates$estimates)
  values <- candidates$centred
  # Fitted without the draw's own fold, this function has posterior mean zero.
  control <- (candidates$by_node - blend$residuals - blend$constants[sample$fold])[sample$id]
  by_control <- estimator == "control_variate"
  variance <- if (by_control) stats::var(control) else 0
  beta <- if (variance > 0) stats::cov(values, control) / variance else 1
  # The control-variate estimator gives every draw the same weight, and so feels all of a residual.
  excess <- if (by_control) 0 else (blend$residuals - blend$capped)[sample$id]
  left <- values - beta * control - excess
  # The residuals' MCSE is blind to uneven weights. The jackknife over folds sees them, but has few
  # degrees of freedom, so it may raise the error and not lower it.
  monte_carlo <- max(mcse(left, sample$draws), abs(beta) * jackknife_errors(blend$constants))
  weighted <- blend$weights * candidates$by_node
  bias <- crossfit_gaps(sample, candidates) * ifelse(candidates$selected, selection_factor, 1)
  c(
    estimate = if (by_control) mean(left) else point, beta = beta, monte_carlo = monte_carlo,
    optimism = sqrt(sum(shares * bias)^2 + sum(shares * candidates$inflation) * monte_carlo^2),
    tail = tail_error(sample, candidates, shares, open, blend$residuals, monte_carlo),
    modes = mode_share_error(sample, weighted),
    input = 4 * .Machine$double.eps * sum(abs(weighted + blend$weights * candidates$offset))
  )
}

# Two estimates differ by their noise too, which is counted already.
beyond_noise <- function(gap, noise) sqrt(pmax(0, gap^2 - noise^2))

jackknife_errors <- function(constants) {
  sqrt(column_dots(centre_columns(constants)) * (n_folds - 1) / n_folds)
}

# Each candidate's estimate less its cross-fitted one, which is nearly unbiased.
crossfit_gaps <- function(sample, candidates) {
  total <- sample$count %*% candidates$capped +
    crossprod(rowsum(sample$count, sample$fold), candidates$constants)
  candidates$estimates - drop(total) / length(sample$id)
}

# What each candidate's largest residual adds to an average.
largest_residuals <- function(sample, candidates) {
  apply(abs(candidates$capped), 2, max) / length(sample$id)
}

# No residual looks beyond the last draw. This is the largest of five signs of what lies there.
tail_error <- function(sample, candidates, shares, open, residuals, monte_carlo) {
  n <- length(sample$id)
  kernel <- !is.na(candidates$scale_shift)
  # Weights grow as a fit extrapolates. A kernel's also swing between close draws, to no effect.
  growth <- sqrt(n * colSums(candidates$weights^2 / sample$count))^ifelse(kernel, 1 / 2, 1)
  next_draw <- sum(shares * pmin(growth, missed_draws) * largest_residuals(sample, candidates))
  # Different bases miss a tail in different ways.
  spread <- sqrt(sum(shares * (candidates$estimates - sum(shares * candidates$estimates))^2) / 2)
  spread <- beyond_noise(spread, monte_carlo)
  # So do two length scales, and a blend with smaller residuals than that kernel misses less.
  likeness <- pmin(1, sum(abs(residuals)) / colSums(abs(candidates$residuals)), na.rm = TRUE)
  noise <- sqrt(column_dots(candidates$weights * candidates$residuals))
  by_scale <- (sqrt(likeness) * beyond_noise(candidates$scale_shift, noise))[kernel & open]
  unpredicted <- unpredicted_tails(sample, candidates$by_node, residuals)
  max(next_draw, spread, by_scale, unpredicted, sum(shares * candidates$beyond))
}

# A fit that errs by more than the largest value knows nothing of the longer tail's excess. There is
# one of these for each column of `residuals`.
unpredicted_tails <- function(sample, centred, residuals) {
  ends <- range(centred)
  lost <- colSums(abs(residuals) >= max(abs(ends))) > 0
  lost * missed_draws * abs(sum(ends)) / length(sample$id)
}

# Gradients cannot weigh separate modes, so their shares are the draws' own. `weighted` is by node.
mode_share_error <- function(sample, weighted) {
  if (is.null(sample$contrasts)) {
    return(0)
  }
  means <- drop(rowsum(weighted, sample$mode) / rowsum(sample$count, sample$mode))
  mcse((length(sample$id) * means)[sample$mode[sample$id]], sample$draws)
}

# What faults too small for a warning could do to the mean of each column of `centred`: rounding,
# and a `misfit` of the log density.
input_errors <- function(sample, centred, misfit) {
  drift <- min(misfit, tolerated_misfit) * sqrt(colMeans(centred^2))
  sqrt(rounding_errors(sample$rounding, centred)^2 + drift^2)
}
