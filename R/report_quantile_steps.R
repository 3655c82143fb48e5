# From the distribution function to its quantiles, by Newton's method. The probit of the one is
# nearly a straight line in the surrogate's level, so the steps are taken on those scales.

slope_window <- 0.4 # on the probit scale, either side of a quantile, for the first slope
newton <- list(steps = 8, longest = 0.5, close = 0.15) # steps are on the probit scale too
quick_fields <- 8 # enough for the steps before the last

# The Stein part of the entries, one for each variable and probability. The last step is taken from
# the entry for a probability, and the doubt in its slope joins the Monte Carlo error.
quantile_entries <- function(analysis, surrogates, values, probs) {
  pairs <- expand.grid(j = seq_along(surrogates), prob = probs)
  sample <- analysis$sample
  leading <- lapply(surrogates[pairs$j], `[[`, 1)
  starts <- Map(function(surrogate, j, prob) {
    approach <- if (is.null(surrogate$parts)) approach_quantile else approach_conditional
    approach(surrogate, values[sample$rows, j], prob, sample)
  }, leading, pairs$j, pairs$prob)
  start <- lapply(c(level = "level", slope = "slope", doubt = "doubt"), row_field, rows = starts)
  to_values <- function(levels) mapply(level_value, leading, levels)
  thresholds <- to_values(start$level)
  indicators <- (values[, pairs$j, drop = FALSE] <= by_column(thresholds, nrow(values))) + 0
  entries <- cut_entries(analysis, Map(new_cut, surrogates[pairs$j], thresholds), indicators)
  z <- bounded_probit(entries$estimate, nrow(values))
  step <- (stats::qnorm(pairs$prob) - z) * start$slope
  entries <- rescale_entries(entries, start$slope / stats::dnorm(z))
  entries$monte_carlo <- sqrt(entries$monte_carlo^2 + (step * start$doubt)^2)
  level <- start$level + step
  reach <- 2 * standard_error(entries)
  stretch <- (to_values(level + reach) - to_values(level - reach)) / (2 * reach)
  entries <- rescale_entries(entries, stretch)
  entries$estimate <- to_values(level)
  entries[stein_columns]
}

new_cut <- function(surrogates, thresholds) list(surrogates = surrogates, thresholds = thresholds)

bounded_probit <- function(prob, n) stats::qnorm(clamp(prob, c(1 / 2, n - 1 / 2) / n))

# A `level` close to the quantile, with its `slope` against the probit and the relative `doubt` in
# that. Quick fits on a few fields bring it so close that a rough slope will do.
approach_quantile <- function(surrogate, values, prob, sample) {
  count <- sample$count
  z <- stats::qnorm(prob)
  n <- length(values)
  around <- stats::pnorm(z + -1:1 * slope_window)
  points <- sorted_quantiles(rep(surrogate$knots$y, surrogate$knots$count), around)
  sides <- diff(points) + .Machine$double.xmin
  level <- points[[2]]
  slope <- mean(sides) / slope_window
  inside <- inner_levels(surrogate, values)
  most <- clamp(n * min(prob, 1 - prob) / 4, c(2, quick_fields))
  last <- NULL
  for (attempt in seq_len(newton$steps)) {
    design <- sqrt(count) * cbind(1, jump_functions(surrogate, level, most))
    below <- least_squares(design, sqrt(count) * (values <= level_value(surrogate, level)))
    reached <- bounded_probit(below[[1]], n)
    # So far from the plain quantile the draws are not the posterior's, and nor is their slope.
    secant <- (level - last$level) / (reached - last$reached)
    if (isTRUE(abs(log(pmax(secant / slope, 0))) < 1)) slope <- secant
    last <- list(level = level, reached = reached)
    step <- min(max(z - reached, -newton$longest, na.rm = TRUE), newton$longest)
    level <- clamp(level + step * slope, inside)
    if (abs(step) < newton$close) break
  }
  # The plain slope's curvature and noise, and how far a secant has left it.
  doubt <- abs(diff(sides)) / sum(sides) / 2 + 1 / sqrt(n * (around[[3]] - around[[1]])) +
    abs(log(slope * slope_window / mean(sides)))
  list(level = level, slope = slope, doubt = doubt)
}

# Both values of the indicator must remain.
inner_levels <- function(surrogate, values) surrogate$knots$y[c(2, sum(values < max(values)) - 1)]

# The same where a variable is normal given the hubs, and so is a mixture of known normals.
approach_conditional <- function(surrogate, values, prob, sample) {
  parts <- surrogate$parts
  below <- function(level) sum(parts$weights * stats::pnorm(level, parts$mean, parts$sd))
  inside <- inner_levels(surrogate, values)
  level <- stats::uniroot(function(at) below(at) - prob, inside, extendInt = "upX", tol = 1e-6)$root
  level <- clamp(level, inside)
  heights <- stats::dnorm(level, parts$mean, parts$sd)
  height <- sum(parts$weights * heights)
  misfit <- sqrt(mean((parts$value + parts$pull - parts$mean)^2 / parts$sd^2))
  list(
    level = level, slope = stats::dnorm(stats::qnorm(prob)) / height,
    doubt = mcse(heights[sample$id], sample$draws) / height + misfit
  )
}
