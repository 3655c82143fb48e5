# The density at a point. Where a variable is normal given the hubs, it is the mean of that normal's
# density, at any distance. Otherwise it is read from the variable's curve, and checked against the
# probabilities of narrow windows around the point, which see a spike that the curve steps over.

window_shares <- 4^-(2:4) # of the distinct draws
window_steps <- (1:8 - 1 / 2) / 8 # across a window, at which the curve is averaged
near_edge <- 1.25 # times the distance in which a level density would use up a tail's mass
pole_exponent <- -0.25 # a tail's exponent below which the density has no upper bound

# A row for each variable and point, variable by variable. It also says whether the point lies
# `beyond` what the draws can measure, and a variable without a density gets NA.
find_densities <- function(variables, at) {
  normal <- is_normal_given_hubs(variables)
  curves <- vector("list", length(normal))
  if (!all(normal)) curves[!normal] <- find_curves(some_variables(variables, which(!normal)))
  answers <- bind_answers(do.call(c, lapply(seq_along(curves), function(j) {
    lapply(at, curve_density, curves[[j]], some_variables(variables, j))
  })))
  if (any(normal)) {
    found <- answer_target(variables, density_target(variables, which(normal), at))
    answers[rep(normal, each = length(at)), names(found)] <- found
  }
  answers
}

density_target <- function(variables, columns, at) {
  sample <- variables$sample
  pairs <- expand.grid(at = at, column = columns)
  scores <- lapply(seq_len(nrow(pairs)), function(k) {
    j <- pairs$column[[k]]
    normal <- variables$each[[j]]$given_hubs$normal
    unit <- variables$unit[[j]]
    level <- (pairs$at[[k]] - variables$centre[[j]]) / unit
    list(z = ((level - normal$mean) / normal$sd)[sample$id], sd = unit * normal$sd[sample$id])
  })
  z <- from_each(scores, "z", numeric(length(sample$id)))
  values <- stats::dnorm(z) / from_each(scores, "sd", numeric(length(sample$id)))
  # What the effects lack of being normal grows as the cube of the distance.
  unnormal <- sqrt(variables$conditional$misfit) * colMeans(values * (1 + abs(z)^3)) / 2
  collapsing <- new_collapsing(variables$conditional, rep(TRUE, nrow(pairs)), function(columns) {
    matrix(0, nrow(sample$x), length(columns))
  })
  new_target(values, collapsing = collapsing, function(found) {
    answers <- choose_answers(found$entries, found$policy, list(.Machine$double.xmin, Inf))
    answers$input <- row_norms(cbind(answers$input, unnormal))
    replace(answers, "se", standard_error(answers))
  })
}

curve_density <- function(point, curve, variable) {
  if (is.null(curve)) {
    return(c(plain_row(NA, NA), beyond = FALSE))
  }
  side <- which(c(-1, 1) * (point - curve$value[range(curve$inner), 1]) > 0)
  found <- if (length(side) > 0) {
    edge_density(curve, side, point, variable$values)
  } else {
    check_windows(curve_answer(curve_heights(curve, point)), curve, point, variable)
  }
  c(curve_row(curve, found), beyond = length(side) > 0)
}

# The density's average over some `points`, for each of a curve's columns.
curve_heights <- function(curve, points) {
  rows <- interpolate(curve$value[curve$inner, 1], curve$inner, points)
  rows <- matrix(rows, length(points), ncol(curve$density))
  colMeans(exp(between_rows(log(curve$density), rows)))
}

# Where a window's probability contradicts the curve, the density that was `found` moves by the gap.
check_windows <- function(found, curve, point, variable) {
  distances <- sort(abs(variable$values[variable$sample$rows] - point))
  counts <- unique(pmax(round(window_shares * length(distances)), least_tail))
  reach <- (distances[counts] + distances[counts + 1]) / 2
  limits <- outer(reach, c(-1, 1)) + point
  limits[] <- clamp(limits, range(curve$value[curve$inner, 1]))
  widths <- limits[, 2] - limits[, 1]
  windows <- find_probabilities(some_variables(variable, rep(1, length(counts))), limits)
  fitted <- apply(limits, 1, function(ends) {
    curve_answer(curve_heights(curve, ends[[1]] + window_steps * diff(ends)))
  })
  gaps <- windows$estimate / widths - fitted["estimate", ]
  errors <- row_norms(cbind(windows$se / widths, fitted["se", ]))
  worst <- which.max(ifelse(abs(gaps) > 3 * errors, abs(gaps), NA))
  if (length(worst) == 0) {
    return(found)
  }
  se <- row_norms(cbind(found[["se"]], errors[[worst]], abs(gaps[[worst]]) / 2))
  c(estimate = max(found[["estimate"]] + gaps[[worst]], se), se = se)
}

# Far beyond an edge of the curve, a falling density is at most the tail's mass over the distance,
# and may be nothing. Nearer, where that bound says nothing, it is the edge's own, with an error
# that allows for its trend. Past the last draw the support may have ended, unless the point is a
# usual bound.
edge_density <- function(curve, side, point, values) {
  row <- range(curve$inner)[[side]]
  edge <- curve_answer(curve$density[row, ])
  mass <- stats::pnorm(c(1, -1)[[side]] * curve$probit[row, 1])
  most <- mass / abs(point - curve$value[row, 1])
  if (most * near_edge < edge[["estimate"]] - 2 * edge[["se"]]) {
    return(c(estimate = most, se = most))
  }
  exponent <- curve$exponents[, side]
  supported <- point %in% usual_bounds || (point >= min(values) && point <= max(values))
  trend <- if (supported) min(1, 2 * abs(exponent[["estimate"]])) else 1
  if (exponent[["estimate"]] - 2 * exponent[["se"]] < pole_exponent) trend <- Inf
  replace(edge, "se", edge[["estimate"]] * sqrt((edge[["se"]] / edge[["estimate"]])^2 + trend^2))
}
