# The standard error is the root of the sum of these five squares. docs/method.md has the formulas.
error_components <- c("monte_carlo", "optimism", "tail", "modes", "input")

# Against exact answers, a fit on selected terms is biased by about this many times its distance
# from its cross-fitted estimate, since selection has seen the held-out draws too.
selection_factor <- 2
missed_draws <- 8 # like the furthest, that may lie unseen in a long tail

standard_error <- function(components) {
  components <- as.matrix(components[, error_components, drop = FALSE])
  # Relative to the largest, so that no square overflows.
  largest <- pmax(row_maxima(components), .Machine$double.xmin)
  unname(largest * sqrt(rowSums((components / largest)^2)))
}

# The input's noise swells the other components too, so it limits an estimate from this share on.
limiting_input_share <- 1 / 3

limiting_component <- function(components) {
  se <- standard_error(components)
  largest <- error_components[max.col(components[, error_components, drop = FALSE], "first")]
  ifelse(se > 0, ifelse(components[, "input"] > limiting_input_share * se, "input", largest), NA)
}

# For each quantity, the `estimate` of a blend of its `candidates`, its `beta`, and its components.
# Only those that are `open` are consulted. What the input adds is left to input_errors().
assess_blends <- function(sample, candidates, shares, open, estimator = "point") {
  blended <- function(part) rowSums(shares * part)
  # The control-variate estimator gives every draw the same weight, and so feels all of a residual.
  by_control <- estimator == "control_variate"
  blend <- blend_candidates(sample, candidates, shares, capped = !by_control)
  beta <- 1
  if (by_control) {
    centred <- centre_columns(blend$control)
    variance <- column_dots(centred)
    beta <- ifelse(variance > 0, column_dots(candidates$centred, centred) / variance, 1)
    blend$control <- scale_columns(blend$control, beta)
  }
  left <- candidates$centred - blend$control
  # The residuals' MCSE is blind to uneven weights. The jackknife over folds sees them, but has few
  # degrees of freedom, so it may raise the error and not lower it.
  monte_carlo <- pmax(mcse(left, sample$draws), abs(beta) * jackknife_errors(blend$constants))
  bias <- crossfit_gaps(candidates) * ifelse(candidates$selected, selection_factor, 1)
  cbind(
    estimate = if (by_control) colMeans(left) else blended(candidates$estimate), beta, monte_carlo,
    optimism = sqrt(blended(bias)^2 + blended(candidates$inflation) * monte_carlo^2),
    tail = tail_errors(sample, candidates, shares, open, blend, monte_carlo),
    modes = mode_share_errors(sample, candidates, shares),
    input = 4 * .Machine$double.eps * blended(candidates$weight_size) * (1 + abs(candidates$offset))
  )
}

# Two estimates differ by their noise too, which is counted already.
beyond_noise <- function(gap, noise) sqrt(pmax(gap^2 - noise^2, 0))

# Each candidate's estimate less its cross-fitted one, which is nearly unbiased.
crossfit_gaps <- function(candidates) candidates$estimate - candidates$crossfitted

# No residual looks beyond the last draw. This is the largest of five signs of what lies there.
tail_errors <- function(sample, candidates, shares, open, blend, monte_carlo) {
  blended <- function(part) rowSums(shares * part)
  n <- length(sample$id)
  kernel <- !is.na(candidates$scale_shift)
  # Weights grow as a fit extrapolates. A kernel's also swing between close draws, to no effect.
  growth <- sqrt(n * candidates$weight_squares)^ifelse(kernel, 1 / 2, 1)
  next_draw <- blended(pmin(growth, missed_draws) * candidates$largest / n)
  # Different bases miss a tail in different ways.
  spread <- sqrt(blended((candidates$estimate - blended(candidates$estimate))^2) / 2)
  spread <- beyond_noise(spread, monte_carlo)
  # So do two length scales, and a blend with smaller residuals than that kernel misses less.
  likeness <- pmin(blend$absolute / candidates$absolute, 1, na.rm = TRUE)
  shifts <- beyond_noise(candidates$scale_shift, sqrt(candidates$weighted_squares))
  by_scale <- row_maxima(ifelse(kernel & open, sqrt(likeness) * shifts, 0))
  unpredicted <- unpredicted_tails(sample, candidates, blend$furthest)
  pmax(next_draw, spread, by_scale, unpredicted, blended(candidates$beyond))
}

# A fit whose `furthest` residual is beyond the largest value knows nothing of the longer tail's
# excess.
unpredicted_tails <- function(sample, candidates, furthest) {
  lost <- furthest >= largest_sizes(candidates$ends)
  lost * missed_draws * abs(colSums(candidates$ends)) / length(sample$id)
}

# Gradients cannot weigh separate modes, so their shares are the draws' own.
mode_share_errors <- function(sample, candidates, shares) {
  if (is.null(sample$contrasts)) {
    return(0)
  }
  weighted <- blend_columns(candidates$fits, shares, "weights", nrow(sample$x)) * candidates$by_node
  means <- rowsum(weighted, sample$mode) / drop(rowsum(sample$count, sample$mode))
  mcse(length(sample$id) * means[sample$mode[sample$id], , drop = FALSE], sample$draws)
}

# What faults too small for a warning could do to the mean of each column of `centred`: rounding,
# and a `misfit` of the log density.
input_errors <- function(sample, centred, misfit) {
  drift <- min(misfit, tolerated_misfit) * sqrt(column_dots(centred) / nrow(centred))
  sqrt(rounding_errors(sample$rounding, centred)^2 + drift^2)
}
