# Differences of a log density, and their own error: truncation where the step is long, and the
# density's noise where it is short.

most_halvings <- 16 # of a step; the last is near the precision of the draws themselves
sharp_bend <- 1e-5 # the error of a second-order difference, whose square is that of a fourth
# Sixth differences at this spacing leave nothing of a smooth function. Noise beyond the `most` is
# no rounding, but a fault to report.
noise_test <- list(lines = 7, points = 12, spacing = 2^-10, order = 6, most = 1e-3)

# A bound on the noise in `log_density`, which takes one row of `x`. It is measured (More and Wild,
# 2011), since huge terms that cancel leave their rounding in a small sum.
evaluation_noise <- function(log_density, x) {
  rows <- evenly_spaced(nrow(x), noise_test$lines + 1)
  order <- noise_test$order
  found <- vapply(seq_along(rows)[-1], function(k) {
    line <- density_along(log_density, x[rows[[k]], ], x[rows[[k - 1]], ] - x[rows[[k]], ])
    values <- line(noise_test$spacing * seq_len(noise_test$points))
    spread <- sqrt(mean(diff(values, differences = order)^2) / choose(2 * order, order))
    max(min(4 * spread, noise_test$most), .Machine$double.eps * abs(values))
  }, 1)
  max(0, stats::median(found[is.finite(found)]), na.rm = TRUE)
}

# The log density as a function of positions on a line, which may leave its support.
density_along <- function(log_density, from, direction) {
  function(positions) {
    vapply(positions, function(position) try_density(log_density, from + position * direction), 1)
  }
}

robust_spreads <- function(x) {
  spread <- apply(x, 2, function(column) stats::mad(unique(column)))
  ifelse(spread > 0, spread, pmax(abs(x[1, ]), 1))
}

# In robust standard deviations. This is shorter than a smooth density would need, because a long
# tail makes that spread far wider than the density's features, and only noise averages out.
relative_step <- function(noise) max(noise, .Machine$double.eps)^(1 / 3)

# Powers of two, so that adding them rounds nothing away.
difference_steps <- function(free, noise) {
  2^round(log2(relative_step(noise) * robust_spreads(free)))
}

# Of fourth order, from the values at -2, -1, 1 and 2 steps.
central_difference <- function(values, step) {
  (8 * (values[[3]] - values[[2]]) - (values[[4]] - values[[1]])) / (12 * step)
}

# The most that `noise` in each value can do to that.
difference_noise <- function(noise, step) 3 / 2 * noise / step

# The slope of a `line` at zero, for four calls unless it bends too sharply for the `step`.
line_slope <- function(line, step, noise) {
  values <- line(step * c(-2, -1, 1, 2))
  slope <- central_difference(values, step)
  bend <- abs(diff(values[2:3]) / (2 * step) - slope)
  smooth <- bend <= sharp_bend * abs(slope) + 10 * difference_noise(noise, step)
  if (smooth) slope else refine_slope(line, step, noise, values)[["slope"]]
}

# How far the `given` slope of a `line` is from its differences, beyond their own error.
slope_excess <- function(line, given, step, noise) {
  found <- refine_slope(line, step, noise)
  max(0, abs(found[["slope"]] - given) - found[["error"]])
}

# The `slope` and its `error`. The step is halved until noise alone would make that error larger.
refine_slope <- function(line, step, noise, values = line(step * c(-2, -1, 1, 2))) {
  best <- c(slope = NaN, error = Inf)
  for (halving in seq_len(most_halvings)) {
    before <- central_difference(values, step)
    step <- step / 2
    values <- c(values[[2]], line(step * c(-1, 1)), values[[3]])
    slope <- central_difference(values, step)
    blur <- difference_noise(max(noise, .Machine$double.eps * abs(values)), step)
    error <- abs(slope - before) + blur
    if (isTRUE(error < best[["error"]])) best <- c(slope = slope, error = error)
    if (isTRUE(2 * blur > best[["error"]])) break
  }
  best
}
