# A variable's surrogate is a smooth function of the draws, with a known gradient, that has nearly
# the variable's level sets. A poor one loses gain and never validity. It holds:
#   values, slopes  by node, at unit scale; the slopes are along its `columns` of the sample
#   exact, error    what the values should be, and their error relative to their spread
#   knots           the variable's values in order, `x`, what it should be there, `y`, and their
#                   `count`. They have its `rate` too if x is known to be linear in y, and
#                   otherwise how far the surrogate's values `miss` y

roughest_surrogate <- 0.2 # beyond this error, relative to its spread, a variable is taken for noise
close_surrogate <- 0.01 # below this, no other scale of the variable is tried
finest_surrogate <- 2e-4 # more terms would gain a quantile nothing
negligible_term <- 1e-5 # in the variable's standard deviations
surrogate_rows <- 1250 # there is no noise to average out, so a few rows show the terms
surrogate_terms <- 48
atom <- list(visits = 5, share = 0.01) # a value with more separate visits than both is an atom
monotone <- list(probes = 20, slack = 1e-3) # a file's rounding may put draws this far out of order

# Integers, constants and variables with an atom have no density. The rows are in sampling order, so
# that a sampler's standing still is not taken for an atom.
is_continuous <- function(values) {
  continuous <- is_varying(values)
  visits <- .Call(C_column_visits, machine(), take_columns(values, continuous))
  common <- visits[2, ] > pmax(atom$visits, atom$share * visits[1, ])
  replace(continuous, continuous, !common & visits[3, ] == 0)
}

# For each column, the fit with the least `error` among those to its straightened() scales. They are
# tried in turn until one's is below `enough`. `fit(responses, columns)` gives a list with a fit or
# NULL for each of some columns.
best_on_scales <- function(values, enough, fit) {
  scales <- lapply(seq_len(ncol(values)), function(j) straightened(values[, j]))
  best <- vector("list", ncol(values))
  errors <- function(fits) vapply(fits, function(fit) min(fit$error, Inf, na.rm = TRUE), 1)
  for (k in seq_len(max(0, lengths(scales)))) {
    open <- which(errors(best) >= enough & lengths(scales) >= k)
    if (length(open) == 0) break
    fits <- fit(from_each(scales[open], k, numeric(nrow(values))), open)
    better <- errors(fits) < errors(best[open])
    best[open[better]] <- fits[better]
  }
  best
}

# Sparse polynomials for the columns of `responses`, each in its `factors` among the columns of `x`.
grow_polynomials <- function(x, responses, factors, enough) {
  rows <- evenly_spaced(nrow(x), surrogate_rows)
  problems <- lapply(seq_len(ncol(responses)), function(j) {
    list(responses = responses[rows, j], factors = factors[[j]], directions = 1L)
  })
  limits <- c(small_limits(surrogate_terms), list(enough = enough))
  grow_each(monomial_table(take_rows(x, rows)), problems, rep(1, length(rows)), limits)
}

every_column <- function(sample, count) rep(list(seq_len(ncol(sample$x))), count)

# Whether each column, by node, is close enough to a sparse polynomial to have a surrogate.
is_smooth <- function(sample, values) {
  grown <- best_on_scales(values, roughest_surrogate, function(responses, columns) {
    rows <- evenly_spaced(nrow(values), surrogate_rows)
    x <- unit_columns(take_rows(sample$x, rows)) * sqrt(length(rows))
    factors <- every_column(sample, length(columns))
    grow_polynomials(x, take_rows(responses, rows), factors, roughest_surrogate)
  })
  vapply(grown, function(fit) isTRUE(fit$error < roughest_surrogate), NA)
}

# One for each column of `values`, or NULL if it has none. Each may depend on its `near` columns of
# the sample, or by default on all.
find_surrogates <- function(sample, values, near = NULL) {
  near <- near %||% every_column(sample, ncol(values))
  orders <- column_orders(values)
  surrogates <- lapply(seq_along(near), function(j) {
    monotone_coordinate(sample$x, orders[, j], near[[j]])
  })
  open <- which(lengths(surrogates) == 0)
  surrogates[open] <- best_on_scales(
    values[, open, drop = FALSE], close_surrogate, function(responses, columns) {
      factors <- near[open[columns]]
      grown <- grow_polynomials(sample$x, responses, factors, finest_surrogate)
      lapply(seq_along(grown), function(j) {
        polynomial_surrogate(sample$x, responses[, j], factors[[j]], grown[[j]])
      })
    }
  )
  lapply(seq_along(near), function(j) {
    found <- surrogates[[j]]
    if (isTRUE(found$error < roughest_surrogate)) {
      knots <- surrogate_knots(values[, j], found$exact, sample$count, orders[, j])
      knots$miss <- (found$values - found$exact)[orders[, j]]
      c(found, list(knots = knots))
    }
  })
}

surrogate_knots <- function(values, levels, count, sorted) {
  sorted <- as.integer(sorted)
  list(x = values[sorted], y = cummax(levels[sorted]), count = count[sorted])
}

surrogate_level <- function(surrogate, at) {
  knots <- surrogate$knots
  interpolate(knots$x, knots$y, at) + beyond_knots(knots$x, at, 1 / knots$rate)
}

level_value <- function(surrogate, level) {
  knots <- surrogate$knots
  interpolate(knots$y, knots$x, level) + beyond_knots(knots$y, level, knots$rate)
}

beyond_knots <- function(sorted, at, rate) {
  if (length(rate) == 0) 0 else rate * (at - clamp(at, sorted[c(1, length(sorted))]))
}

# As stats::approx() with `rule = 2` and ordered ties, without its cost in checking them.
interpolate <- function(x, y, at) {
  below <- findInterval(at, x, all.inside = TRUE)
  share <- (at - x[below]) / (x[below + 1] - x[below])
  share[at >= x[below + 1]] <- 1
  share[at < x[below]] <- 0
  y[below] + share * (y[below + 1] - y[below])
}

# The coordinate that rises or falls along the `sorted` rows, to within the rounding of a file.
monotone_coordinate <- function(x, sorted, columns) {
  steps <- diff(x[sorted[evenly_spaced(length(sorted), monotone$probes)], columns, drop = FALSE])
  trends <- colMeans(sign(steps))
  for (k in which(abs(trends) == 1)) {
    values <- trends[[k]] * x[, columns[[k]]]
    if (max(cummax(values[sorted]) - values[sorted]) < monotone$slack) {
      return(list(
        values = values, slopes = matrix(trends[[k]], nrow(x)), columns = columns[[k]], error = 0,
        exact = values
      ))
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

polynomial_surrogate <- function(x, response, columns, grown) {
  if (grown$error >= roughest_surrogate) {
    return(NULL)
  }
  # Terms that stood in for others in early rounds would bring in coordinates for nothing.
  used <- compact_powers(cbind(0L, grown$terms[-1, , drop = FALSE]))
  powers <- used$powers
  columns <- columns[used$columns]
  rows <- evenly_spaced(nrow(x), surrogate_rows)
  design <- monomial_values(powers, x[rows, columns, drop = FALSE])
  sizes <- abs(least_squares(design, response[rows])) * sqrt(column_dots(design) / length(rows))
  kept <- c(TRUE, sizes[-1] > max(grown$error / 2, negligible_term))
  compact <- compact_powers(powers[, kept, drop = FALSE])
  columns <- columns[compact$columns]
  x <- x[, columns, drop = FALSE]
  rows <- evenly_spaced(nrow(x), growth_rows)
  coefficients <- least_squares(monomial_values(compact$powers, take_rows(x, rows)), response[rows])
  surrogate <- polynomial_values(compact$powers, coefficients, x)
  error <- mean(abs(surrogate$values - response)) / mean(abs(response))
  c(surrogate, list(columns = columns, error = error, exact = response))
}
