# A density that has mass where no draw goes leaves that mass out of every average over the draws.
# These functions measure it, in units of the log evidence.

point_counts <- c(1000, 4000) # as many new points as there are draws, within this range
heaviest_point <- 2 # times the mean weight, so that no single point decides

point_count <- function(sample) clamp(length(sample$id), point_counts)

# Two errors for a q of this `precision`, in a normalised `sample`. The draws reach so many of the
# posterior's widths, and steep gradients, as across a ridge, show it to be narrower than q. An edge
# has no such gradients, but q's own points cross it.
unvisited_errors <- function(sample, precision) {
  reach <- stats::qnorm(max(1 / nrow(sample$x), unseen_mass(sample)) / 2)
  steepness <- max(1, colMeans(sample$grad^2) * colMeans(centre_columns(sample$x)^2) / precision)
  outside <- min(2 * stats::pnorm(reach / sqrt(steepness)), 1 - .Machine$double.eps)
  points <- with_own_seed(seed = seed_of(sample$draws), {
    z <- stats::rnorm(point_count(sample) * ncol(sample$x), sd = 1 / sqrt(precision))
    unmap(sample, matrix(z, ncol = ncol(sample$x)))$x
  })
  c(-log1p(-outside) / 2, mass_beyond_draws(sample, points, is.finite(rowSums(points))))
}

# The most that lies beyond either end of one parameter's draws, or zero if chance could leave so
# much. The points `x` are in the sampler's coordinates, and their `weights` have a mean of one.
mass_beyond_draws <- function(sample, x, weights) {
  ends <- column_ranges(sample$draws$x)
  masses <- pmin(weights, heaviest_point) / length(weights)
  x <- t(x[masses > 0, , drop = FALSE])
  share <- min(max(rbind(x < ends[1, ], x > ends[2, ]) %*% masses[masses > 0]), 1 / 2)
  # If points and draws are alike, each of the outermost is a point by the points' share of them.
  count <- length(weights) / heaviest_point
  log_chance <- -share * count * log1p(run_size(sample) / count)
  if (log_chance < log(check_level / length(ends))) -log1p(-share) else 0
}
