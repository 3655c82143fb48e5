# A variable's surrogate is a smooth function of the draws, with a known gradient, that has nearly
# the variable's level sets. A poor one loses gain and never validity. It holds:
#   values, slopes  by node, at unit scale; the slopes are along its `columns` of the sample
#   knots           the variable's values in order, `x`, what it should be there, `y`, and their
#                   `count`

roughest_surrogate <- 0.2 # beyond this error, relative to its spread, a variable is taken for noise
close_surrogate <- 0.01 # below this, no other scale of the variable is tried
finest_surrogate <- 2e-4 # more terms would gain a quantile nothing
negligible_term <- 1e-5 # in the variable's standard deviations
surrogate_rows <- 1250 # there is no noise to average out, so a few rows show the terms
surrogate_terms <- 48
atom <- list(visits = 5, share = 0.01) # a value with more separate visits than both is an atom
monotone <- list(probes = 20, slack = 1e-3) # a file's rounding may put draws this far out of order

# Integers, constants and variables with an atom have no density. `values` are in sampling order, so
# that a sampler's standing still is not taken for an atom.
is_continuous <- function(values) {
  if (!all(is.finite(values))) {
    return(FALSE)
  }
  visits <- values[c(TRUE, diff(values) != 0)]
  any(values != round(values)) && length(visits) > 1 &&
    max(tabulate(match(visits, visits))) <= max(atom$visits, atom$share * length(visits))
}

# Whether each column, by node, is close enough to a sparse polynomial to have a surrogate.
is_smooth <- function(sample, values) {
  rows <- evenly_spaced(nrow(values), surrogate_rows)
  x <- sample$x[rows, , drop = FALSE]
  table <- monomial_table(unit_columns(x) * sqrt(length(rows)))
  plan <- c(small_plan(surrogate_terms), list(enough = roughest_surrogate))
  scales <- lapply(seq_len(ncol(values)), function(j) straightened(values[, j]))
  smooth <- logical(ncol(values))
  for (k in seq_len(max(lengths(scales)))) {
    open <- which(!smooth & lengths(scales) >= k)
    if (length(open) == 0) break
    problems <- lapply(scales[open], function(scale) {
      list(targets = scale[[k]][rows], factors = seq_len(ncol(x)), directions = 1L)
    })
    grown <- grow_each(table, problems, rep(1, length(rows)), plan)
    smooth[open] <- row_field(grown, "error") < roughest_surrogate
  }
  smooth
}

# NULL if the variable has none. `columns` are those of the sample that it may depend on.
find_surrogate <- function(sample, values, columns) {
  sorted <- order(values)
  with_knots <- function(surrogate, exact) {
    c(surrogate, list(knots = surrogate_knots(values, exact, sample$count, sorted)))
  }
  own <- monotone_coordinate(sample$x, sorted, columns)
  if (!is.null(own)) {
    return(with_knots(own, own$values))
  }
  best <- list(error = roughest_surrogate)
  for (exact in straightened(values)) {
    surrogate <- fit_surrogate(sample$x, exact, columns)
    if (isTRUE(surrogate$error < best$error)) best <- with_knots(surrogate, exact)
    if (best$error < close_surrogate) break
  }
  if (!is.null(best$values)) best
}

surrogate_knots <- function(values, levels, count, sorted = order(values)) {
  list(x = values[sorted], y = cummax(levels[sorted]), count = count[sorted])
}

surrogate_level <- function(surrogate, at) {
  stats::approx(surrogate$knots$x, surrogate$knots$y, at, rule = 2, ties = "ordered")$y
}

level_value <- function(surrogate, level) {
  stats::approx(surrogate$knots$y, surrogate$knots$x, level, rule = 2, ties = "ordered")$y
}

# The coordinate that rises or falls along the `sorted` rows, to within the rounding of a file.
monotone_coordinate <- function(x, sorted, columns) {
  steps <- diff(x[sorted[evenly_spaced(length(sorted), monotone$probes)], columns, drop = FALSE])
  trends <- colMeans(sign(steps))
  for (k in which(abs(trends) == 1)) {
    values <- trends[[k]] * x[, columns[[k]]]
    if (max(cummax(values[sorted]) - values[sorted]) < monotone$slack) {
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

fit_surrogate <- function(x, target, columns) {
  rows <- evenly_spaced(nrow(x), surrogate_rows)
  table <- monomial_table(x[rows, columns, drop = FALSE])
  plan <- c(small_plan(surrogate_terms), list(enough = finest_surrogate))
  grown <- grow_terms(table, cbind(target[rows]), rep(1, length(rows)), plan)
  if (grown$error >= roughest_surrogate) {
    return(NULL)
  }
  # Terms that stood in for others in early rounds would bring in coordinates for nothing.
  powers <- cbind(0L, grown$terms[-1, , drop = FALSE])
  design <- monomial_values(powers, table$x)
  sizes <- abs(least_squares(design, target[rows])) * sqrt(colMeans(design^2))
  kept <- c(TRUE, sizes[-1] > max(grown$error / 2, negligible_term))
  compact <- compact_powers(powers[, kept, drop = FALSE])
  columns <- columns[compact$columns]
  rows <- evenly_spaced(nrow(x), growth_rows)
  design <- monomial_values(compact$powers, x[rows, columns, drop = FALSE])
  coefficients <- least_squares(design, target[rows])
  surrogate <- polynomial_values(compact$powers, coefficients, x[, columns, drop = FALSE])
  error <- mean(abs(surrogate$values - target)) / mean(abs(target))
  c(surrogate, list(columns = columns, error = error))
}
