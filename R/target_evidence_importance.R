# The draws cannot show where q has mass and the posterior none, nor where the sampler never went.
# New points can, if the model can be called. They come from a proposal g in a normalised sample's
# coordinates, and w is the posterior's density over g's.

# So that it reaches into a funnel's neck, g is a standard normal but for this `share` of points.
# Each of those has one hub, or any coordinate if no hubs are known, uniform within the `reach`.
# Further out a scale may be so small that the model's arithmetic fails.
wide_points <- list(share = 1 / 5, reach = 8)

# The `stored` answer is the same from a fit as from its draws, so it stands unless the other has
# under this share of its error.
clearly_better <- 1 / 2

# The `stored` evidence, or a better one from new points, with the number of those as `calls`.
with_new_points <- function(stored, sample, log_density) {
  weights <- weigh_new_points(sample, log_density)
  if (!any(is.finite(weights$points$posterior))) {
    return(stored)
  }
  best <- sounder_evidence(with_missed(stored, weights), importance_evidence(sample, weights))
  # Either the sampler missed what lies there, or the model lacks a bound, and nothing shows which.
  beyond <- mass_beyond_draws(sample, weights$x, exp(weights$points$posterior - best$logml))
  # Where the points find more than the draws did, as much again may lie beyond the points.
  best <- with_missed(best, weights, beyond)
  replace(stored, c(names(best), "calls"), c(best, nrow(weights$points)))
}

# By draw and by new point, as in proposal_weights(), and the points themselves as `x`. The
# `log_density` takes the sampler's coordinates, and fails or is not finite where it has no mass.
weigh_new_points <- function(sample, log_density) {
  count <- point_count(sample)
  hubs <- sample$hubs %||% seq_len(ncol(sample$x))
  with_own_seed(seed = seed_of(sample$draws), {
    z <- matrix(stats::rnorm(count * ncol(sample$x)), count)
    wide <- which(stats::runif(count) < wide_points$share)
    stretched <- cbind(wide, hubs[sample.int(length(hubs), length(wide), replace = TRUE)])
    z[stretched] <- wide_points$reach * stats::runif(length(wide), -1, 1)
    unmapped <- unmap(sample, z)
    colnames(unmapped$x) <- colnames(sample$draws$x)
    values <- density_at_points(log_density, unmapped$x) - unmapped$log_slope
  })
  list(
    draws = proposal_weights(sample$x, sample$log_density, hubs)[sample$id, ],
    points = proposal_weights(z, replace(values, !is.finite(values), -Inf), hubs), x = unmapped$x
  )
}

# For each row of `z`, the logarithms of the `posterior`'s density and the standard `normal`'s, each
# over g.
proposal_weights <- function(z, log_density, hubs) {
  own <- take_columns(z, hubs)
  wide <- stats::dunif(own, -wide_points$reach, wide_points$reach, log = TRUE) -
    stats::dnorm(own, log = TRUE)
  normal <- -log(1 - wide_points$share + wide_points$share * rowMeans(exp(wide)))
  posterior <- log_density - rowSums(stats::dnorm(z, log = TRUE)) + normal
  data.frame(posterior, normal)
}

# Importance sampling, which does not take the draws to be the posterior's. It is the logarithm of
# the mean of w under g.
importance_evidence <- function(sample, weights) {
  shift <- max(weights$draws$posterior, weights$points$posterior)
  sides <- weights[c("draws", "points")]
  values <- lapply(sides, function(side) exp(side$posterior - shift))
  # The normal's density over g has mean one, and as a control variate it undoes the wide points'
  # cost (Owen and Zhou, 2000).
  controls <- lapply(sides, function(side) exp(side$normal) - 1)
  slope <- stats::cov(values$points, controls$points) / stats::var(controls$points)
  estimate <- max(mean(values$points - slope * controls$points), mean(values$points) / 2, tiny)
  residuals <- Map(function(own, control) (own - slope * control) / estimate - 1, values, controls)
  logml <- shift + log(estimate)
  # Points seldom fall where w is large, but draws do, and each stands for 1 / w of a point.
  by_draws <- mean(pmax(residuals$draws, 0)^2 * exp(logml - weights$draws$posterior), na.rm = TRUE)
  count <- nrow(weights$points)
  variance <- max(mean(residuals$points^2), by_draws) / count
  errors <- stats::setNames(numeric(length(error_components)), error_components)
  errors[["monte_carlo"]] <- sqrt(min(variance, 1))
  errors[["tail"]] <- max(1, residuals$points) / count
  errors[["input"]] <- min(sample$findings$misfit, tolerated_misfit)
  fragile <- variance > 1 || is_dominated(values$points)
  list(logml = logml, errors = errors, fragile = fragile, source = "importance")
}

# The `answer` with what the draws have `missed`, which is at `least` so much. That is what the
# posterior has more than the normal, where that excess is greater than at any draw. It is in units
# of the log evidence, and for a sound run it is about one draw's share at most.
with_missed <- function(answer, weights, least = 0) {
  excess <- lapply(weights[c("draws", "points")], function(side) side$posterior - side$normal)
  beyond <- weights$points[excess$points > max(excess$draws), ]
  top <- max(0, beyond$posterior - answer$logml)
  masses <- exp(beyond$posterior - answer$logml - top) - exp(beyond$normal - top)
  answer$missed <- max(least, top + log(exp(-top) + max(sum(masses), 0) / nrow(weights$points)))
  answer$errors[["tail"]] <- max(answer$errors[["tail"]], answer$missed)
  answer
}

# Importance sampling's answer, if it is sound and the `stored` one is fragile, or is contradicted
# by it, or is clearly worse.
sounder_evidence <- function(stored, importance) {
  se <- standard_error(rbind(stored$errors, importance$errors))
  gap <- abs(stored$logml - importance$logml) / sqrt(sum(se^2))
  beaten <- stored$fragile || gap > -stats::qnorm(check_level / 2) ||
    se[[2]] < clearly_better * se[[1]]
  if (isTRUE(beaten && !importance$fragile)) importance else stored
}
