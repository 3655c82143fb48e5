# One step of decouple(). A normal with mean m and variance v has x = m - v g, with no noise. So a
# regression on the gradient finds both, as functions of the `given` coordinates, from few draws.
# Each fold moves by coefficients fitted without it. Otherwise the slight overfit of a thousand
# groups would add up, and make the hubs' gradients too steep at these very draws.

refining_slack <- 1.05 # a refining step is for the hubs' sake, so it may fit slightly worse
cubic_roots <- list(rounds = 30, tolerance = 1e-9)

conditional_table <- function(grad, given) list(x = given, grad = cbind(1, grad), unpaired = TRUE)

# Returns the new coordinate `x` with its `grad`, the columns of `given` that it `used`, and the
# `added_grad` for each of those. NULL if that is no closer to a standard normal. The first
# `hub_count` columns are hubs.
condition_on <- function(x, grad, given, count, limits, hub_count = 0, before_whitening = FALSE) {
  terms <- grow_terms(conditional_table(grad, given), cbind(x), count, limits)$terms
  compact <- compact_powers(terms[-1, , drop = FALSE])
  given <- given[, compact$columns, drop = FALSE]
  powers <- lapply(1:2, function(direction) {
    cbind(0L, compact$powers[, terms[1, ] == direction & terms[2, ] > 0, drop = FALSE])
  })
  rows <- evenly_spaced(length(x), growth_rows)
  bases <- lapply(powers, monomial_values, given[rows, , drop = FALSE])
  fitted <- fit_conditional(x[rows], grad[rows], bases[[1]], bases[[2]], fold_of(length(x))[rows])
  if (is.null(fitted)) {
    return(NULL)
  }
  polynomial <- function(powers, fits, all_linear = FALSE) {
    # refine_on() fits these terms again. Were they to differ by fold already, each fold's own draws
    # would reach it through the others.
    again <- powers[2, ] == 0 & (all_linear | c(0, compact$columns)[1 + powers[1, ]] <= hub_count)
    fits[again, ] <- rowMeans(fits[again, seq_len(n_folds), drop = FALSE])
    list(powers = powers, fits = fits)
  }
  normal <- list(
    mean = polynomial(powers[[1]], fitted$mean, before_whitening),
    log_variance = polynomial(powers[[2]], fitted$log_variance)
  )
  mean <- polynomial_values(normal$mean$powers, normal$mean$fits, given)
  log_variance <- polynomial_values(normal$log_variance$powers, normal$log_variance$fits, given)
  offset <- x - mean$values
  spread <- exp(log_variance$values / 2)
  step <- list(
    x = offset / spread, grad = grad * spread, log_slope = -log(spread), used = compact$columns,
    added_grad = grad * mean$slopes + (1 + offset * grad) / 2 * log_variance$slopes,
    inverse = new_inverse(undo_conditioning, normal)
  )
  if (isTRUE(normal_misfit(step) < normal_misfit(list(x = x, grad = grad)))) step
}

undo_conditioning <- function(z, given, normal) {
  at <- lapply(normal, function(part) polynomial_values(part$powers, part$fits, given)$values)
  list(x = at$mean + z * exp(at$log_variance / 2), log_slope = -at$log_variance / 2)
}

normal_misfit <- function(column) sum((column$x + column$grad)^2)

# A second, small step, for the skewness and for slopes too slight to have been chosen. They matter
# because those of many groups add up in the gradients of the `hubs`. If z + b + c z + a (z^2 - 1)
# is normal, z + g is about -b - 2 c z - 3 a (z^2 - 1). A cubic term keeps the map monotone.
refine_on <- function(z, grad, hubs, before_whitening = FALSE) {
  basis <- cbind(1, hubs)
  fits <- fit_folds(cbind(basis, 2 * z * basis, 3 * (z^2 - 1) * basis, -z - grad))
  affine <- if (before_whitening) seq_len(ncol(basis) + 1)
  fits[affine, ] <- rowMeans(fits[affine, seq_len(n_folds), drop = FALSE])
  cubic <- refining_cubic(fits, hubs)
  moved <- cubic$at(z)
  bend <- cubic$skew * z
  curvature <- (2 + 4 * bend) / moved$slope
  step <- list(
    x = moved$x, grad = (grad - cubic$skew * curvature) / moved$slope,
    log_slope = log(abs(moved$slope)), used = seq_len(ncol(hubs)),
    inverse = new_inverse(undo_refining, fits)
  )
  improves <- normal_misfit(step) < refining_slack * normal_misfit(list(x = z, grad = grad))
  if (isTRUE(improves && min(cubic$stretch) > 0.5)) {
    by_shape <- cbind(
      step$grad, cubic$stretch * (1 / moved$slope + z * step$grad),
      z * curvature + step$grad * (z^2 * (1 + 4 / 3 * bend) - 1)
    )
    added <- lapply(1:3, function(k) by_shape[, k] * cubic$by_row[[k]][, -1, drop = FALSE])
    c(step, list(added_grad = -Reduce(`+`, added)))
  }
}

# By row: its `stretch`, its `skew`, and its value and slope `at()` z. Its shift, log stretch and
# skew are linear in the `hubs`, with the coefficients `by_row`.
refining_cubic <- function(fits, hubs) {
  basis <- cbind(1, hubs)
  fold <- fold_of(nrow(basis))
  by_row <- lapply(chunks_of(nrow(fits), ncol(basis)), function(k) t(fits)[fold, k, drop = FALSE])
  shape <- lapply(by_row, function(coefficients) rowSums(coefficients * basis))
  stretch <- exp(shape[[2]])
  skew <- shape[[3]]
  list(by_row = by_row, stretch = stretch, skew = skew, at = function(z) {
    bend <- skew * z
    list(
      x = shape[[1]] - skew + z * (stretch + bend + 2 / 3 * bend^2),
      slope = stretch + 2 * bend * (1 + bend)
    )
  })
}

# NaN where Newton's method does not settle, as it may not far beyond the draws.
undo_refining <- function(moved, hubs, fits) {
  cubic <- refining_cubic(fits, hubs)
  z <- moved
  for (round in seq_len(cubic_roots$rounds)) {
    at <- cubic$at(z)
    open <- abs(at$x - moved) > cubic_roots$tolerance
    if (!any(open, na.rm = TRUE)) break
    z <- z - (at$x - moved) / at$slope
  }
  list(x = ifelse(open, NaN, z), log_slope = log(abs(at$slope)))
}

# The coefficients of the `mean` and the `log_variance` without each fold, by Gauss-Newton from a
# linear variance.
fit_conditional <- function(x, grad, mean_basis, variance_basis, fold) {
  of_mean <- seq_len(ncol(mean_basis))
  of_variance <- length(of_mean) + seq_len(ncol(variance_basis))
  linear <- least_squares(cbind(mean_basis, -grad * variance_basis), x)
  variance <- drop(variance_basis %*% linear[of_variance])
  least <- stats::median(variance) / 4
  if (!isTRUE(least > 0)) {
    return(NULL)
  }
  step_from <- function(log_variance) {
    spread <- exp(drop(variance_basis %*% log_variance) / 2)
    scaled <- grad * spread^2
    # Skewness is fitted alongside, or it would be most of the noise in the other coefficients.
    skew <- spread * (grad * scaled - 1)
    fits <- fit_folds(cbind(mean_basis, -scaled * variance_basis, skew, x + scaled), fold)
    list(
      mean = fits[of_mean, , drop = FALSE],
      log_variance = log_variance + fits[of_variance, , drop = FALSE]
    )
  }
  first <- step_from(least_squares(variance_basis, log(pmax(variance, least))))
  step_from(rowMeans(first$log_variance[, seq_len(n_folds), drop = FALSE]))
}
