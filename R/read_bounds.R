# Bounded parameters are mapped to the real line by log or logit, as Stan does.

parameter_bounds <- function(x, lower, upper) {
  bounds <- list(
    lower = bound_by_column(lower, colnames(x), "lower", -Inf),
    upper = bound_by_column(upper, colnames(x), "upper", Inf)
  )
  bounds$columns <- which(bounds$lower > -Inf | bounds$upper < Inf)
  for (j in bounds$columns) {
    outside <- which(x[, j] <= bounds$lower[[j]] | x[, j] >= bounds$upper[[j]])
    if (length(outside) > 0) {
      stop_stein(
        "bounds", "`x` is ", x[outside[[1]], j], " in row ", outside[[1]], ", column ",
        column_label(x, j), ", not strictly between `lower` = ", bounds$lower[[j]],
        " and `upper` = ", bounds$upper[[j]], ". Correct the bounds, or remove that draw."
      )
    }
  }
  bounds
}

bound_by_column <- function(bound, names, arg, none) {
  bound <- bound %||% none
  named <- !is.null(names(bound))
  fits <- if (named) all(names(bound) %in% names) else length(bound) %in% c(1, length(names))
  if (!is.numeric(bound) || anyNA(bound) || !fits) {
    stop_stein(
      "bounds", "`", arg, "` must be one number, one per parameter, or numbers named after some ",
      "of ", name_list(names), "."
    )
  }
  if (!named) {
    return(rep_len(bound, length(names)))
  }
  replace(rep(none, length(names)), match(names(bound), names), bound)
}

unconstrain <- function(x, bounds) {
  for (j in bounds$columns) {
    from_lower <- if (is.finite(bounds$lower[[j]])) log(x[, j] - bounds$lower[[j]]) else 0
    from_upper <- if (is.finite(bounds$upper[[j]])) log(bounds$upper[[j]] - x[, j]) else 0
    x[, j] <- from_lower - from_upper
  }
  x
}

# The parameters on the scale on which a user gave them, without any derived quantities.
bounded_draws <- function(draws) {
  variables <- draws$variables
  if (ncol(variables) == ncol(draws$x)) variables else variables[, colnames(draws$x), drop = FALSE]
}

# The inverse of unconstrain(), for one draw.
constrain <- function(free, bounds) {
  for (j in bounds$columns) {
    lower <- bounds$lower[[j]]
    upper <- bounds$upper[[j]]
    free[[j]] <- if (upper == Inf) {
      lower + exp(free[[j]])
    } else if (lower == -Inf) {
      upper - exp(-free[[j]])
    } else {
      lower + (upper - lower) * stats::plogis(free[[j]])
    }
  }
  free
}

# With y the free value: `slope` is dx/dy, and `jacobian` the derivative of its logarithm.
bound_derivatives <- function(x, lower, upper) {
  if (upper == Inf) {
    list(slope = x - lower, jacobian = 1)
  } else if (lower == -Inf) {
    list(slope = upper - x, jacobian = -1)
  } else {
    width <- upper - lower
    list(slope = (x - lower) * (upper - x) / width, jacobian = ((upper - x) - (x - lower)) / width)
  }
}

# The logarithm of dx/dy, summed over each row of `x`.
log_jacobian <- function(x, bounds) {
  slopes <- lapply(bounds$columns, function(j) {
    log(bound_derivatives(x[, j], bounds$lower[[j]], bounds$upper[[j]])$slope)
  })
  Reduce(`+`, slopes, numeric(nrow(x)))
}

unconstrain_density <- function(log_density, bounds) {
  function(free) {
    draw <- constrain(free, bounds)
    log_density(draw)[[1]] + log_jacobian(rbind(draw), bounds)
  }
}

# The gradient of the free values' log density. `grad` is that of the bounded values' log density,
# with respect to the bounded values or, if `chained`, already to the free ones.
unconstrain_gradient <- function(grad, x, bounds, chained = FALSE) {
  for (j in bounds$columns) {
    change <- bound_derivatives(x[, j], bounds$lower[[j]], bounds$upper[[j]])
    grad[, j] <- grad[, j] * (if (chained) 1 else change$slope) + change$jacobian
  }
  grad
}
