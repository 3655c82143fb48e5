# One step of decouple(). A normal with mean m and variance v has x = m - v g, with no noise. So a
# regression on the gradient finds both, as functions of the `given` coordinates, from few draws.

conditional_table <- function(grad, given) list(x = given, grad = cbind(1, grad), unpaired = TRUE)

# Returns the new coordinate `x` with its `grad`, the columns of `given` that it `used`, and the
# `pull` to add to their gradients. NULL if that is no closer to a standard normal.
condition_on <- function(x, grad, given, count, plan) {
  terms <- grow_terms(conditional_table(grad, given), cbind(x), count, plan)$terms
  used <- setdiff(terms[-1, ], 0)
  given <- given[, used, drop = FALSE]
  terms[-1, ] <- match(terms[-1, ], used, 0L)
  powers <- lapply(1:2, function(direction) {
    cbind(0L, terms[-1, terms[1, ] == direction & terms[2, ] > 0, drop = FALSE])
  })
  rows <- evenly_spaced(length(x), growth_rows)
  bases <- lapply(powers, monomial_values, given[rows, , drop = FALSE])
  fitted <- fit_conditional(x[rows], grad[rows], bases[[1]], bases[[2]])
  if (is.null(fitted)) {
    return(NULL)
  }
  mean <- polynomial_values(powers[[1]], fitted$mean, given)
  log_variance <- polynomial_values(powers[[2]], fitted$log_variance, given)
  offset <- x - mean$values
  spread <- exp(log_variance$values / 2)
  step <- list(
    x = offset / spread, grad = grad * spread, used = used,
    pull = grad * mean$slopes + (1 + offset * grad) / 2 * log_variance$slopes
  )
  if (isTRUE(normal_misfit(step) < normal_misfit(list(x = x, grad = grad)))) step
}

normal_misfit <- function(column) sum((column$x + column$grad)^2)

# A second, small step, for the skewness and for slopes too slight to have been chosen. They matter
# because those of many groups add up in the gradients of the `hubs`. If z + b + c z + a (z^2 - 1)
# is normal, z + g is about -b - 2 c z - 3 a (z^2 - 1). A cubic term keeps the map monotone.
refine_on <- function(z, grad, hubs) {
  basis <- cbind(1, hubs)
  design <- cbind(basis, 2 * z * basis, 3 * (z^2 - 1) * basis)
  coefficients <- matrix(least_squares(design, -z - grad), ncol = 3)
  shape <- product(basis, coefficients)
  stretch <- exp(shape[, 2])
  skew <- shape[, 3]
  bend <- skew * z
  slope <- stretch + 2 * bend * (1 + bend)
  curvature <- (2 + 4 * bend) / slope
  step <- list(
    x = shape[, 1] - skew + z * (stretch + bend + 2 / 3 * bend^2),
    grad = (grad - skew * curvature) / slope, used = seq_len(ncol(hubs))
  )
  improves <- normal_misfit(step) < 0.9 * normal_misfit(list(x = z, grad = grad))
  if (isTRUE(improves && min(stretch) > 0.5)) {
    by_shape <- cbind(
      step$grad, stretch * (1 / slope + z * step$grad),
      z * curvature + step$grad * (z^2 * (1 + 4 / 3 * bend) - 1)
    )
    c(step, list(pull = product(by_shape, -t(coefficients[-1, , drop = FALSE]))))
  }
}

# The coefficients of the `mean` and the `log_variance`, by Gauss-Newton from a linear variance.
fit_conditional <- function(x, grad, mean_basis, variance_basis) {
  of_mean <- seq_len(ncol(mean_basis))
  linear <- least_squares(cbind(mean_basis, -grad * variance_basis), x)
  variance <- drop(variance_basis %*% linear[-of_mean])
  least <- stats::median(variance) / 4
  if (!isTRUE(least > 0)) {
    return(NULL)
  }
  log_variance <- least_squares(variance_basis, log(pmax(variance, least)))
  for (iteration in 1:2) {
    spread <- exp(drop(variance_basis %*% log_variance) / 2)
    scaled <- grad * spread^2
    # Skewness left in the residuals would bias every estimate by its pull on these coefficients.
    skew <- spread * (grad * scaled - 1)
    step <- least_squares(cbind(mean_basis, -scaled * variance_basis, skew), x + scaled)
    log_variance <- log_variance + step[length(of_mean) + seq_along(log_variance)]
  }
  list(mean = step[of_mean], log_variance = log_variance)
}

# `powers` has a column of factors for each monomial, as a matrix of terms has below its first row.
monomial_values <- function(powers, x) {
  term_values(list(x = x, grad = matrix(1, nrow(x)), unpaired = TRUE), rbind(1L, powers))
}

# A polynomial's `values`, and its `slopes` in each column of `x`.
polynomial_values <- function(powers, coefficients, x) {
  at <- which(powers > 0)
  monomial <- col(powers)[at]
  lowered <- powers[, monomial, drop = FALSE]
  lowered[cbind(row(powers)[at], seq_along(at))] <- 0L
  combine <- matrix(0, ncol(powers) + length(at), 1 + ncol(x))
  combine[seq_along(coefficients), 1] <- coefficients
  combine[cbind(ncol(powers) + seq_along(at), 1 + powers[at])] <- coefficients[monomial]
  both <- do.call(rbind, lapply(chunks_of(nrow(x), growth_rows), function(rows) {
    product(monomial_values(cbind(powers, lowered), x[rows, , drop = FALSE]), combine)
  }))
  list(values = both[, 1], slopes = both[, -1, drop = FALSE])
}
