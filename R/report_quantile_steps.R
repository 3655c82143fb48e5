# From the distribution function to its quantiles, by Newton's method. The probit of the one is
# nearly a straight line in the surrogate's level, so the steps are taken on those scales.

slope_window <- 0.4 # on the probit scale, either side of a quantile, for the first slope
# Steps are on the probit scale too. A mixture of normals is cheap, and is followed more closely.
newton <- list(steps = 8, longest = 0.5, close = 0.15, close_in_mixture = 0.003)
quick_fields <- 8 # enough for the steps before the last

# The Stein part of the entries, for each variable all the probabilities. The last step is taken
# from the entry for a probability, and the doubt in its slope joins the Monte Carlo error.
quantile_entries <- function(analysis, surrogates, values, probs) {
  sample <- analysis$sample
  leading <- lapply(surrogates, `[[`, 1)
  owner <- rep(seq_along(leading), each = length(probs))
  # Each argument has a level for every entry, and so has each column of the result.
  to_values <- function(...) {
    levels <- cbind(...)
    bind_rows(lapply(seq_along(leading), function(j) {
      matrix(level_value(leading[[j]], levels[owner == j, ]), length(probs))
    }))
  }
  start <- plain_levels(leading, probs)
  mixed <- lengths(lapply(leading, `[[`, "parts"))[owner] > 0
  by_entry <- values[, owner, drop = FALSE]
  start[mixed, ] <- approach_mixtures(start[mixed, ], leading[owner[mixed]], sample)
  start[!mixed, ] <- approach_by_fields(
    start[!mixed, ], leading[owner[!mixed]], by_entry[sample$rows, !mixed, drop = FALSE], sample
  )
  width <- slope_window * start$slope
  around <- to_values(start$level, start$level - width, start$level + width)
  density <- stats::dnorm(start$z) * 2 * slope_window / (around[, 3] - around[, 2] + tiny)
  entries <- cut_entries(
    analysis, Map(new_cut, surrogates[owner], around[, 1]), indicators_below(by_entry, around[, 1]),
    scale = density * column_sizes(values)$size[owner] / sqrt(nrow(values))
  )
  z <- bounded_probit(entries$estimate, nrow(values))
  step <- (start$z - z) * start$slope
  entries <- rescale_entries(entries, start$slope / stats::dnorm(z))
  entries$monte_carlo <- sqrt(entries$monte_carlo^2 + (step * start$doubt)^2)
  level <- start$level + step
  reach <- 2 * standard_error(entries)
  around <- to_values(level, level - reach, level + reach)
  entries <- rescale_entries(entries, (around[, 3] - around[, 2]) / (2 * reach))
  entries$estimate <- around[, 1]
  entries[stein_columns]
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
approach_mixtures <- function(start, surrogates, sample) {
  parts <- lapply(surrogates, `[[`, "parts")
  measure <- function(rows, open) {
    weights <- parts[[1]]$weights
    cuts <- Map(function(parts, level) list(parts = parts, levels = level), parts[open], rows$level)
    found <- .Call(C_normal_mixtures, machine(), cuts, weights)
    height <- drop(cross_product(found$heights, weights))
    rows$reached <- bounded_probit(drop(found$below), length(weights))
    rows$slope <- stats::dnorm(rows$reached) / height
    rows$doubt <- mcse(take_rows(found$heights, sample$id), sample$draws) / height +
      row_field(parts[open], "misfit") + abs(rows$z - rows$reached)
    rows
  }
  newton_levels(start, measure, newton$close_in_mixture)
}
