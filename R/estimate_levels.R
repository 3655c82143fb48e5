# Finds about where a variable's distribution function reaches a probability, by Newton's method on
# quick fits. Its probit is nearly a straight line in the level of the variable's surrogate, so the
# steps are taken on those scales.

slope_window <- 0.4 # on the probit scale, either side of a quantile, for the first slope
# Steps are on the probit scale too. A mixture of normals is cheap, and is followed more closely.
newton <- list(steps = 8, longest = 0.5, close = 0.15, close_in_mixture = 0.003)
quick_fields <- 8 # enough for the steps before the last

# The rows of plain_levels() for the variables at some `columns`, each moved close to its level.
approach_levels <- function(variables, columns, probs) {
  sample <- variables$sample
  leading <- lapply(variables$each[columns], leading_surrogate)
  owner <- rep(seq_along(columns), each = length(probs))
  rows <- plain_levels(leading, probs)
  mixed <- lengths(lapply(leading, `[[`, "normal"))[owner] > 0
  rows[mixed, ] <- approach_mixtures(rows[mixed, ], leading[owner[mixed]], variables)
  by_node <- variables$values[sample$rows, columns[owner[!mixed]], drop = FALSE]
  rows[!mixed, ] <- approach_by_fields(rows[!mixed, ], leading[owner[!mixed]], by_node, sample)
  rows
}

bounded_probit <- function(prob, n) stats::qnorm(clamp(prob, c(1 / 2, n - 1 / 2) / n))

# A row for each surrogate and probability: the probit `z` that is sought, a `level` near it, that
# level's `slope` against the probit, and the relative `doubt` in the slope. Both values of the
# indicator remain while the level is from `least` to `most`.
plain_levels <- function(surrogates, probs) {
  z <- stats::qnorm(probs)
  around <- stats::pnorm(outer(z, -1:1 * slope_window, "+"))
  as.data.frame(do.call(rbind, lapply(surrogates, function(surrogate) {
    knots <- surrogate$knots
    n <- length(knots$x)
    points <- matrix(sorted_quantiles(rep.int(knots$y, knots$count), around), length(z))
    width <- points[, 3] - points[, 1] + .Machine$double.xmin
    curvature <- abs(points[, 3] - 2 * points[, 2] + points[, 1]) / width / 2
    cbind(
      z = z, level = points[, 2], slope = width / (2 * slope_window),
      doubt = curvature + 1 / sqrt(n * (around[, 3] - around[, 1])), least = knots$y[[2]],
      most = knots$y[[sum(knots$x < knots$x[[n]]) - 1]]
    )
  })))
}

# Moves each row of plain_levels() until its step is `close`. `measure(rows, open)` gives those
# `open` rows again with the probit that they have `reached`, and may revise their slopes.
newton_levels <- function(rows, measure, close) {
  open <- seq_len(nrow(rows))
  for (attempt in seq_len(newton$steps)) {
    if (length(open) == 0) break
    now <- measure(rows[open, ], open)
    step <- pmin(pmax(now$z - now$reached, -newton$longest, na.rm = TRUE), newton$longest)
    now$level <- clamp(now$level + step * now$slope, now[c("least", "most")])
    rows[open, ] <- now[names(rows)]
    open <- open[abs(step) >= close]
  }
  rows
}

# Quick fits on a few fields bring the level so close that a rough slope will do. `values` are by
# node, with a column for each row.
approach_by_fields <- function(start, surrogates, values, sample) {
  n <- nrow(values)
  most <- clamp(n * stats::pnorm(-abs(start$z)) / nodes_per_field, c(2, quick_fields))
  measure <- function(rows, open) {
    thresholds <- mapply(level_value, surrogates[open], rows$level)
    indicators <- indicators_below(take_columns(values, open), thresholds)
    recipes <- Map(jump_recipe, surrogates[open], rows$level, floor(most[open]))
    weights <- jump_rules(recipes, indicators, rule_settings(sample))$weights
    rows$reached <- bounded_probit(column_dots(weights, indicators), n)
    # So far from the plain quantile the draws are not the posterior's, and nor is their slope.
    secant <- (rows$level - rows$last_level) / (rows$reached - rows$last_reached)
    rows$slope <- ifelse((abs(log(pmax(secant / rows$slope, 0))) < 1) %in% TRUE, secant, rows$slope)
    rows[c("last_level", "last_reached")] <- rows[c("level", "reached")]
    rows
  }
  first <- cbind(start, last_level = NA * most, last_reached = NA * most)
  found <- newton_levels(first, measure, newton$close)
  found$doubt <- found$doubt + abs(log(found$slope / start$slope))
  found[names(start)]
}

# The same where a variable is normal given the hubs, and so is a mixture of known normals.
approach_mixtures <- function(start, surrogates, variables) {
  sample <- variables$sample
  conditional <- variables$conditional
  normals <- lapply(surrogates, `[[`, "normal")
  misfits <- vapply(normals, normal_error, 1)
  measure <- function(rows, open) {
    # The lowest degree's weights are the steadiest, and come close enough.
    weights <- remember(conditional$known, "weights", basis_weights(scale_bases(conditional)[[1]]))
    found <- normal_mixtures(normals[open], rows$level, weights)
    height <- drop(cross_product(found$heights, weights))
    rows$reached <- bounded_probit(drop(found$below), length(weights))
    rows$slope <- stats::dnorm(rows$reached) / height
    rows$doubt <- mcse(take_rows(found$heights, sample$id), sample$draws) / height +
      misfits[open] + abs(rows$z - rows$reached)
    rows
  }
  newton_levels(start, measure, newton$close_in_mixture)
}
