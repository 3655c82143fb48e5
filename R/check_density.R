# Compares the log density with the integral of the gradients.

density_tolerance <- 1e-8 # that a computed log density may be off by
least_gradient <- 1e-3 # in standardised units, where a rounded draw's own happens to be zero

# One outlying draw can break the bounds of all its pairs, so a jump must show in separate `pairs`,
# each by so many `times` its bound. On sound posteriors the third worst is seldom above 5.
jump_evidence <- list(pairs = 3, times = 10)

# By Poincare's inequality, a function of a standard normal varies by no more than the size of its
# gradient. Long tails raise that constant; on sound posteriors the ratio is below 1.
poincare_constant <- 2

# How far the log density is from the one that the gradients describe: by a `jump`, and by a smooth
# `drift` across the posterior. A mean can be off by about as many standard deviations. Where the
# density could be called, that has settled the matter already.
density_misfit <- function(sample, found = compare_draws(sample)) {
  density <- sample$draws$density
  list(
    jump = max(0, density$jump, found$jump), drift = max(0, density$slope_error, found$drift)
  )
}

diagnose_density <- function(misfit, density) {
  if (max(unlist(misfit)) <= tolerated_misfit) {
    return(NULL)
  }
  paste0(
    if (misfit$jump > misfit$drift) {
      paste0(
        "The log density jumps, by up to ", signif(misfit$jump, 2), ", and gradients cannot see a ",
        "jump. Smooth the step, or sum out what switches, as for a change point."
      )
    } else {
      paste0(
        "The gradients are not those of the log density, which strays from their integral by ",
        "about ", signif(misfit$drift, 2), " across the posterior. Look for a term that they ",
        "leave out, such as a prior, a Jacobian or a step, or tighten an ODE solver's tolerance."
      )
    },
    if (!is.null(density$bounds)) " If `lp__` is not the density that `grad` belongs to, drop it."
  )
}

compare_draws <- function(sample) {
  test <- density_test(sample)
  if (is.null(test)) {
    return(NULL)
  }
  values <- sample$log_density[test$rows]
  bounds <- sample$draws$density$bounds
  if (is.null(bounds)) {
    return(test$misfit_of(values))
  }
  variables <- bounded_draws(sample$draws)[sample$rows[test$rows], , drop = FALSE]
  rescale_density(values, variables, bounds, test$pairs, test$misfit_of)
}

# NULL if there is nothing to test. Otherwise `misfit_of(values)`, for a log density at some `rows`
# of the nodes, and the `pairs` among those.
density_test <- function(sample) {
  draws <- sample$draws
  found <- if (!is.null(sample$log_density) && !isTRUE(draws$density$probed)) {
    density_pairs(sample, is.finite(sample$log_density), sample$mode)
  }
  if (is.null(found)) {
    return(NULL)
  }
  noise <- density_noise(draws, sample$rows[found$rows])
  pairs <- found$pairs
  pairs$bound <- pairs$bound + noise[pairs$from] + noise[pairs$to]
  misfit_of <- function(values) {
    spread <- stats::mad(within_modes(cbind(values - found$potential), sample$mode[found$rows]))
    # The draws of a very slow run lie along a few thin paths, where Poincare's inequality fails.
    strays <- spread > poincare_constant * (found$rest_size + stats::median(noise)) &&
      run_size(sample) >= enough_run[["size"]]
    misfit <- judge_pairs(pairs, values, ncol(sample$x))
    # Noise between near neighbours looks like a steep drift, but adds up to no more than this.
    misfit$drift <- min(misfit$drift, spread + poincare_constant * found$rest_size)
    # Jumps spread the log density too, and then they are the better explanation.
    if (strays && misfit$jump == 0) misfit$drift <- max(misfit$drift, spread)
    misfit
  }
  list(rows = found$rows, pairs = pairs, misfit_of = misfit_of)
}

# What rounding alone can put between a draw's log density and its gradient's integral.
density_noise <- function(draws, rows) {
  values <- cbind(draws$density$values[rows])
  x <- draws$x[rows, , drop = FALSE]
  steps <- by_column(written_precision(x)$step, length(rows))
  if (!is.null(draws$density$bounds)) {
    # Bounded values were rounded before they were unconstrained.
    variables <- bounded_draws(draws)[rows, , drop = FALSE]
    moved <- variables + by_column(written_precision(variables)$step, length(rows))
    steps <- abs(suppressWarnings(unconstrain(moved, draws$density$bounds)) - x)
    steps[!is.finite(steps)] <- 1
  }
  written_precision(values)$step + rounding_of(values) + density_tolerance +
    rowSums((abs(draws$grad[rows, , drop = FALSE]) + least_gradient) * steps)
}

judge_pairs <- function(pairs, values, d) {
  gap <- pair_gaps(pairs, values)
  drifts <- isTRUE(stats::median(gap / pairs$bound) > 1)
  # A step feels one of the d directions of the gradient's error.
  drift <- if (drifts) sqrt(d) * stats::mad(gap / pairs$distance, 0) else 0
  excess <- gap / (pairs$bound + drift * pairs$distance) / jump_evidence$times
  jumps <- sum(excess[worst_pairs(pairs, excess, jump_evidence$pairs)] > 1) == jump_evidence$pairs
  list(jump = if (jumps) max(gap[excess > 1]) else 0, drift = drift)
}
