potential_degrees <- 3:8
most_potential_terms <- 1100 # about a quarter of a second

# The polynomial whose gradient best matches the draws' gradients: its `values` and its `grad`.
# The `nodes` are standardised.
fit_potential <- function(nodes) {
  n <- nrow(nodes$x)
  d <- ncol(nodes$x)
  degrees <- potential_degrees
  affordable <- basis_size(d, degrees) <= most_potential_terms &
    basis_size(d, degrees - 1) <= n / 3
  if (any(affordable)) fit_high_potential(nodes, max(degrees[affordable])) else fit_quadratic(nodes)
}

fit_quadratic <- function(nodes) {
  x <- centre_columns(nodes$x)
  mean <- colMeans(nodes$grad)
  curved <- if (ncol(x) <= nrow(x) / 3) {
    hessian <- solve_positive(gram(x), cross_product(x, nodes$grad))
    product(x, (hessian + t(hessian)) / 2)
  } else {
    scale_columns(x, colSums(x * nodes$grad) / colSums(x^2))
  }
  list(values = drop(x %*% mean) + rowSums(x * curved) / 2, grad = centre_columns(curved, -mean))
}

fit_high_potential <- function(nodes, degree) {
  d <- ncol(nodes$x)
  factors <- lapply(seq_len(degree), monomials, d = d)
  powers <- do.call(rbind, c(list(numeric(d)), lapply(factors, function(index) {
    matrix(apply(index, 1, tabulate, d), ncol = d, byrow = TRUE)
  })))
  basis <- do.call(cbind, c(list(1), lapply(factors, function(index) {
    Reduce(`*`, lapply(seq_len(ncol(index)), function(k) nodes$x[, index[, k], drop = FALSE]))
  })))
  # A monomial's derivative is a multiple of a lower one, so one small Gram matrix serves them all.
  lower <- basis[, seq_len(basis_size(d, degree - 1)), drop = FALSE]
  key <- function(powers) do.call(paste, as.data.frame(powers))
  keys <- key(powers)
  derivatives <- lapply(seq_len(d), function(j) {
    terms <- which(powers[, j] > 0)
    lowered <- powers[terms, , drop = FALSE]
    lowered[, j] <- lowered[, j] - 1
    list(terms = terms, factor = powers[terms, j], lower = match(key(lowered), keys))
  })
  lower_gram <- gram(lower)
  lower_moments <- cross_product(lower, nodes$grad)
  normal <- diag(c(1, numeric(ncol(basis) - 1)))
  moments <- numeric(ncol(basis))
  for (j in seq_len(d)) {
    by <- derivatives[[j]]
    normal[by$terms, by$terms] <- normal[by$terms, by$terms] +
      tcrossprod(by$factor) * lower_gram[by$lower, by$lower]
    moments[by$terms] <- moments[by$terms] + by$factor * lower_moments[by$lower, j]
  }
  coefficients <- solve_positive(normal, moments)
  slopes <- vapply(derivatives, function(by) {
    replace(numeric(ncol(lower)), by$lower, by$factor * coefficients[by$terms])
  }, numeric(ncol(lower)))
  list(values = drop(product(basis, coefficients)), grad = product(lower, slopes))
}
