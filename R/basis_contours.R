# A variable's contour is a smooth function of the draws, with a known gradient, that has nearly the
# variable's level sets. A poor one loses gain and never validity. It holds:
#   values, slopes  by node, at unit scale; the slopes are along its `columns` of the view
#   knots           the variable's values in order, `x`, what the contour should be there, `y`, and
#                   their `count`

# Beyond this error, relative to its spread, a variable is taken for noise.
roughest_contour <- 0.2

# Integers, constants and variables with an atom have no density. `values` are in sampling order, so
# that a sampler's standing still is not taken for an atom.
is_continuous <- function(values) {
  if (!all(is.finite(values))) {
    return(FALSE)
  }
  visits <- values[c(TRUE, diff(values) != 0)]
  any(values != round(values)) && length(visits) > 1 &&
    max(tabulate(match(visits, visits))) <= max(5, length(visits) / 100)
}

# NULL if the variable has none. `columns` are those of the view that it may depend on.
find_contour <- function(view, values, columns) {
  sorted <- order(values)
  with_knots <- function(contour, exact) {
    c(contour, list(knots = list(
      x = values[sorted], y = cummax(exact[sorted]), count = view$count[sorted]
    )))
  }
  own <- monotone_coordinate(view$x, sorted, columns)
  if (!is.null(own)) {
    return(with_knots(own, own$values))
  }
  best <- list(error = roughest_contour)
  for (exact in straightened(values)) {
    contour <- fit_contour(view$x, exact, columns)
    if (isTRUE(contour$error < best$error)) best <- with_knots(contour, exact)
    if (best$error < 0.01) break
  }
  if (!is.null(best$values)) best
}

contour_level <- function(contour, at) {
  stats::approx(contour$knots$x, contour$knots$y, at, rule = 2, ties = "ordered")$y
}

level_value <- function(contour, level) {
  stats::approx(contour$knots$y, contour$knots$x, level, rule = 2, ties = "ordered")$y
}

# The coordinate that rises or falls along the `sorted` rows, to within the rounding of a file.
monotone_coordinate <- function(x, sorted, columns) {
  steps <- diff(x[sorted[evenly_spaced(length(sorted), 20)], columns, drop = FALSE])
  trends <- colMeans(sign(steps))
  for (k in which(abs(trends) == 1)) {
    values <- trends[[k]] * x[, columns[[k]]]
    if (max(cummax(values[sorted]) - values[sorted]) < 1e-3) {
      return(list(values = values, slopes = matrix(trends[[k]], nrow(x)), columns = columns[[k]]))
    }
  }
}

# The variable, and its logarithm and logit if it has them: standardised, and least skewed first.
straightened <- function(values) {
  positive <- min(values) > 0
  share <- positive && max(values) < 1
  scales <- list(values, if (positive) log(values), if (share) stats::qlogis(values))
  scales <- lapply(Filter(length, scales), function(scale) {
    scale <- (scale - mean(scale)) / max(abs(scale - mean(scale)))
    scale / stats::sd(scale)
  })
  scales[order(vapply(scales, function(scale) abs(mean(scale^2 * scale)), 1))]
}

fit_contour <- function(x, target, columns) {
  # There is no noise to average out, so a few rows show the terms.
  rows <- evenly_spaced(nrow(x), 1250)
  table <- monomial_table(x[rows, columns, drop = FALSE])
  plan <- c(small_plan(48), list(enough = 2e-4))
  grown <- grow_terms(table, cbind(target[rows]), rep(1, length(rows)), plan)
  if (grown$error >= roughest_contour) {
    return(NULL)
  }
  # Terms that stood in for others in early rounds would bring in coordinates for nothing.
  powers <- cbind(0L, grown$terms[-1, , drop = FALSE])
  design <- monomial_values(powers, table$x)
  sizes <- abs(least_squares(design, target[rows])) * sqrt(colMeans(design^2))
  compact <- compact_powers(powers[, c(TRUE, sizes[-1] > max(grown$error, 2e-5) / 2), drop = FALSE])
  columns <- columns[compact$columns]
  rows <- evenly_spaced(nrow(x), growth_rows)
  design <- monomial_values(compact$powers, x[rows, columns, drop = FALSE])
  coefficients <- least_squares(design, target[rows])
  contour <- polynomial_values(compact$powers, coefficients, x[, columns, drop = FALSE])
  error <- mean(abs(contour$values - target)) / mean(abs(target))
  c(contour, list(columns = columns, error = error))
}
