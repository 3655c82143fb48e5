# `powers` has a column of factors for each monomial, as a matrix of terms has below its first row.

monomial_table <- function(x) list(x = x, grad = matrix(1, nrow(x)), unpaired = TRUE)

monomial_values <- function(powers, x) term_values(monomial_table(x), rbind(1L, powers))

# The `columns` that `powers` use, and the powers in terms of those alone.
compact_powers <- function(powers) {
  columns <- setdiff(powers, 0)
  powers[] <- match(powers, columns, 0L)
  list(powers = powers, columns = columns)
}

# A polynomial's `values`, and its `slopes` in each column of `x`. The `coefficients` are a vector,
# or have a column for each fold.
polynomial_values <- function(powers, coefficients, x) {
  at <- which(powers > 0)
  monomial <- col(powers)[at]
  lowered <- powers[, monomial, drop = FALSE]
  lowered[cbind(row(powers)[at], seq_along(at))] <- 0L
  all_powers <- cbind(powers, lowered)
  places <- cbind(seq_len(ncol(all_powers)), c(rep(1, ncol(powers)), 1 + powers[at]))
  entries <- as.matrix(coefficients)[c(seq_len(ncol(powers)), monomial), , drop = FALSE]
  combine <- lapply(seq_len(ncol(entries)), function(fold) {
    replace(matrix(0, ncol(all_powers), 1 + ncol(x)), places, entries[, fold])
  })
  both <- bind_rows(lapply(fold_chunks(nrow(x), growth_rows), function(chunk) {
    monomials <- monomial_values(all_powers, take_rows(x, chunk$rows))
    fold_predictions(monomials, rep_len(combine, n_folds), chunk)
  }))
  list(values = both[, 1], slopes = both[, -1, drop = FALSE])
}
