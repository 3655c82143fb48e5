# Where the log density can be evaluated anywhere, it is examined along lines between the draws.
# Unlike a comparison of neighbouring draws, this loses nothing in high dimensions.

tolerated_misfit <- 1e-4 # below this, a misfit counts in the standard errors but earns no warning

# `log_density` takes one unconstrained draw. Returns the largest `jump` found, and the typical
# `slope_error` of the gradients, as the error in the log density across the posterior's spread.
# Its `values` at the draws, if they are known, show where else to look for a jump. Gradients that
# are differences themselves have `steps`. Every model that can be called passes through here, so
# this also offers it to a caller that wants it.
probe_density <- function(log_density, x, grad, values = NULL,
                          noise = evaluation_noise(log_density, x), steps = Inf) {
  offer_density(log_density)
  direction <- function(line) x[line[[2]], ] - x[line[[1]], ]
  along <- function(line) density_along(log_density, x[line[[1]], ], direction(line))
  lines <- probe_lines(x)
  jumps <- vapply(c(lines, suspect_lines(x, grad, values)), function(line) {
    jump_along(along(line), noise)
  }, 1)
  spreads <- robust_spreads(x)
  slope_errors <- vapply(lines, function(line) {
    # A line spans about four standard deviations, unless it ends in a long tail.
    span <- max(4, abs(direction(line)) / spreads / 2)
    given <- sum(grad[line[[1]], ] * direction(line))
    excess <- slope_excess(along(line), given, relative_step(noise) / span, noise)
    max(0, excess - sum(difference_noise(noise, steps) * abs(direction(line)))) / span
  }, 1)
  # The median forgives a draw that sits on a kink.
  typical <- stats::median(slope_errors[is.finite(slope_errors)])
  list(jump = max(0, jumps), slope_error = max(0, typical, na.rm = TRUE), probed = TRUE)
}

rounding_of <- function(values) 1e3 * .Machine$double.eps * max(abs(values))

# Pairs of rows at opposite ends of the draws, so that few jumps can avoid them all.
probe_lines <- function(x, most = 12) {
  ends <- lapply(evenly_spaced(ncol(x), most), function(j) c(which.min(x[, j]), which.max(x[, j])))
  Filter(function(line) line[[1]] != line[[2]], ends)
}

# The neighbouring rows between which the log density is furthest from the gradient's integral.
suspect_lines <- function(x, grad, values, count = 3) {
  usable <- is.finite(values %||% NA) & first_equal_row(x) == seq_len(nrow(x))
  found <- density_pairs(list(x = x, grad = grad), usable)
  if (is.null(found)) {
    return(list())
  }
  pairs <- found$pairs
  excess <- pair_gaps(pairs, values[found$rows]) / (pairs$bound + rounding_of(values[found$rows]))
  worst <- pairs[worst_pairs(pairs, excess, count), ]
  Map(c, found$rows[worst$from], found$rows[worst$to])
}

# Zooms in on the largest fourth difference. At each level a smooth function's falls 4096 times and
# a kink's 8 times, while a jump's stays at three times the jump. So does a peak's until it is
# resolved, and on a line between two long tails that takes many levels.
jump_along <- function(evaluate, noise, levels = 13) {
  window <- c(0, 1)
  for (level in seq_len(levels)) {
    positions <- seq(window[[1]], window[[2]], length.out = 33)
    values <- evaluate(positions)
    roughness <- abs(diff(values, differences = 4))
    roughness[!is.finite(roughness)] <- 0
    if (max(roughness) <= 1e-6 + 16 * noise + rounding_of(c(0, values[is.finite(values)]))) {
      return(0)
    }
    if (level == levels - 2) before <- max(roughness)
    window <- positions[which.max(roughness) + c(0, 4)]
  }
  if (max(roughness) > before / 4) max(roughness) / 3 else 0
}

# Differences are biased far below what the probe can see, and yet above the error of an exact fit.
# `halved(rows)` gives those rows of `grad` again from steps half as long.
add_difference_error <- function(probe, x, grad, halved) {
  rows <- evenly_spaced(nrow(x), 15)
  bias <- apply(grad[rows, , drop = FALSE] - halved(rows), 2, stats::median)
  error <- sqrt(sum((bias * apply(x, 2, stats::sd))^2, na.rm = TRUE))
  probe$slope_error <- max(probe$slope_error, min(error, tolerated_misfit))
  probe
}
