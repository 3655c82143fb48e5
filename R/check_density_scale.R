# An `lp__` column beside a user's own gradients may be sound and yet differ from their density:
# Stan's includes the log Jacobians of the constraints, and a deviance has other units. So a misfit
# counts only if no such difference explains it.

density_units <- c(1, -1, -1 / 2, log(10)) # a log density, its negative, a deviance, a base 10 log
jacobian_search <- list(pairs = 1500, sweeps = 8) # enough to tell the choices apart
round_bounds <- c(pi, 2 * pi, 3, 4, outer(c(1, 2, 5), 10^(-1:3))) # that people give parameters
longest_simplex <- 20
most_stretched <- 30 # parameters that one scale may stretch

# The least misfit, by `misfit_of(values)`, that the column shows on any usual scale.
rescale_density <- function(values, variables, bounds, pairs, misfit_of) {
  across <- function(values) values[pairs$to] - values[pairs$from]
  jacobian <- log_jacobian(variables, bounds)
  error <- function(values) sum(abs(across(values) - pairs$integral) / pairs$bound)
  scaled <- lapply(density_units, function(unit) unit * values + jacobian)
  scaled <- c(scaled, list(values))
  values <- scaled[[which.min(vapply(scaled, error, 1))]]
  misfit <- misfit_of(values)
  if (max(unlist(misfit)) == 0) {
    return(misfit)
  }
  pairs <- pairs[evenly_spaced(nrow(pairs), jacobian_search$pairs), ]
  choices <- jacobian_choices(variables, bounds)
  # Removing the declared bounds' Jacobian all at once can be a false start.
  starts <- unique(list(values, scaled[[1]]))
  fitted <- lapply(starts, remove_jacobians, choices, pairs)
  misfit_of(fitted[[which.min(vapply(fitted, error, 1))]])
}

# Takes from `values` at most one column of each matrix in `choices`, by coordinate descent.
remove_jacobians <- function(values, choices, pairs) {
  scaled <- function(terms) {
    (terms[pairs$to, , drop = FALSE] - terms[pairs$from, , drop = FALSE]) / pairs$bound
  }
  errors <- function(k, values) {
    colSums(abs(drop(scaled(cbind(values))) - pairs$integral / pairs$bound - scaled(choices[[k]])))
  }
  choices <- lapply(choices, function(terms) cbind(0, terms))
  chosen <- rep(1L, length(choices))
  strongest_first <- order(vapply(seq_along(choices), function(k) min(errors(k, values)), 1))
  for (sweep in seq_len(jacobian_search$sweeps)) {
    before <- chosen
    for (k in strongest_first) {
      values <- values + choices[[k]][, chosen[[k]]]
      chosen[[k]] <- which.min(errors(k, values))
      values <- values - choices[[k]][, chosen[[k]]]
    }
    if (identical(chosen, before)) break
  }
  values
}

# The log Jacobians that could go with these draws, as one matrix of alternatives for each
# parameter, each ordered pair of neighbours and each start of a simplex.
jacobian_choices <- function(x, bounds) {
  d <- ncol(x)
  possible <- function(terms) terms[, is.finite(colSums(terms)), drop = FALSE]
  log_of <- function(values) log(pmax(cbind(values), 0))
  own <- lapply(seq_len(d), function(j) {
    value <- x[, j]
    if (j %in% bounds$columns) {
      declared <- log_jacobian(x, replace(bounds, "columns", j))
      return(possible(cbind(declared, outer(drop(log_of(value)), other_powers(d)))))
    }
    above <- function(limits) log_of(outer(value, limits, "-"))
    below <- function(limits) log_of(-outer(value, limits, "-"))
    possible(cbind(
      above(0:2), below(0:1), drop(above(0)) + below(round_bounds),
      above(-round_bounds) + below(round_bounds), outer(drop(above(0)), other_powers(d)),
      # A density without its Jacobian, beside draws on the log or logit scale.
      -value, -stats::dlogis(value, log = TRUE)
    ))
  })
  joint <- lapply(seq_len(d - 1), function(j) {
    run <- j:min(d, j + longest_simplex)
    totals <- t(apply(x[, run, drop = FALSE], 1, cumsum))[, -1, drop = FALSE]
    list(possible(log_of(x[, j + 1] - x[, j])), if (all(x[, j] > 0)) possible(log_of(1 - totals)))
  })
  Filter(length, c(own, unlist(joint, recursive = FALSE)))
}

# A variance sampled as a standard deviation or a precision, or a scale that stretches other
# parameters, brings a power of itself.
other_powers <- function(d) c(-2, -1, -1 / 2, 1 / 2, seq_len(min(d, most_stretched)) + 1)
