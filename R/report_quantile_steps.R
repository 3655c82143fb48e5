# From the distribution function to its quantiles, by Newton's method. The probit of the one is
# nearly a straight line in the contour's level, so the steps are taken on those scales.

# One row for each variable and probability. The last step passes the gate; where that leaves the
# `plain` average, its error has this `widening`.
invert_cuts <- function(analysis, contours, values, probs, tests) {
  pairs <- expand.grid(j = seq_along(contours), prob = probs)
  nodes <- analysis$job$nodes
  cuts <- Map(function(j, prob) {
    approach_quantile(contours[[j]], values[nodes$rows, j], prob, nodes$count)
  }, pairs$j, pairs$prob)
  field <- function(name) row_field(cuts, name)
  to_values <- function(levels) mapply(level_value, contours[pairs$j], levels)
  thresholds <- by_column(to_values(field("levels")), nrow(values))
  found <- estimate_cuts(analysis, cuts, (values[, pairs$j, drop = FALSE] <= thresholds) + 0, tests)
  z <- bounded_probit(found$estimate, nrow(values))
  step <- (stats::qnorm(pairs$prob) - z) * field("slope")
  noise <- found$se / stats::dnorm(z) * field("slope") * (1 + field("doubt"))
  se <- sqrt(noise^2 + (step * field("doubt"))^2)
  level <- field("levels") + step
  data.frame(
    estimate = to_values(level), se = (to_values(level + 2 * se) - to_values(level - 2 * se)) / 4,
    plain = found$plain, widening = ifelse(found$plain, pmax(1, found$se / found$mcmc_se), 1)
  )
}

bounded_probit <- function(prob, n) stats::qnorm(pmin(pmax(prob, 0.5 / n), 1 - 0.5 / n))

# A cut close to the quantile, with the `slope` of its level against the probit and the relative
# `doubt` in that. Quick fits on a few fields bring it so close that a rough slope will do.
approach_quantile <- function(contour, values, prob, count) {
  z <- stats::qnorm(prob)
  n <- length(values)
  around <- stats::pnorm(z + c(-0.4, 0, 0.4))
  points <- sorted_quantiles(rep(contour$knots$y, contour$knots$count), around)
  sides <- diff(points) + .Machine$double.xmin
  cut <- list(
    contour = contour, levels = points[[2]], slope = sum(sides) / 0.8,
    doubt = abs(diff(sides)) / sum(sides) / 2 + 1 / sqrt(n * (around[[3]] - around[[1]]))
  )
  # Both values of the indicator must remain.
  inside <- contour$knots$y[c(2, sum(values < max(values)) - 1)]
  last <- NULL
  for (attempt in 1:8) {
    most <- min(few_fields, max(2, n * min(prob, 1 - prob) / 4))
    design <- sqrt(count) * cbind(1, jump_functions(cut, most))
    below <- least_squares(design, sqrt(count) * (values <= level_value(contour, cut$levels)))
    reached <- bounded_probit(below[[1]], n)
    # So far from the plain quantile the draws are not the posterior's, and nor is their slope.
    secant <- (cut$levels - last$level) / (reached - last$reached)
    if (isTRUE(abs(log(pmax(secant / cut$slope, 0))) < 1)) cut$slope <- secant
    last <- list(level = cut$levels, reached = reached)
    step <- min(max(z - reached, -0.5, na.rm = TRUE), 0.5)
    cut$levels <- min(max(cut$levels + step * cut$slope, inside[[1]]), inside[[2]])
    if (abs(step) < 0.15) break
  }
  cut
}
