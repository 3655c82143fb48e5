# Dense algebra on the package's own tile product; see src/tile_multiply.h for why.

product <- function(a, b) .Call(C_product, machine(), a, b, FALSE)

cross_product <- function(a, b) .Call(C_product, machine(), a, b, TRUE)

gram <- function(a) .Call(C_gram, machine(), a)

# Only the lower triangle is meaningful. A singular `a` gets the least shift that factorises.
cholesky <- function(a, shift = 0) .Call(C_cholesky, machine(), a, shift)

solve_lower <- function(factor, b, transposed = FALSE) {
  .Call(C_solve_lower, machine(), factor, b, transposed)
}

solve_factored <- function(factor, b) solve_lower(factor, solve_lower(factor, b), transposed = TRUE)

solve_positive <- function(a, b) solve_factored(cholesky(a), b)

gram_shift <- 1e-10 # relative to the diagonal, so that dependent columns do no harm

least_squares <- function(design, response) {
  drop(solve_factored(cholesky(gram(design), gram_shift), cross_product(design, response)))
}

# A function that gives the least-squares coefficients of some columns on the `design`. They are
# refined once, to take out what the shift held back.
solver_for <- function(design, normal = gram(design), factor = cholesky(normal, gram_shift)) {
  force(factor)
  function(columns) {
    along <- cross_product(design, columns)
    slopes <- solve_factored(factor, along)
    slopes + solve_factored(factor, along - product(normal, slopes))
  }
}

# A function that gives what least squares on the `design` leaves of some columns.
remover <- function(design, solve = solver_for(design)) {
  force(solve)
  function(columns) columns - product(design, solve(columns))
}

# How far each row's fitted value follows its own response. `factor` is that of the Gram matrix.
leverages <- function(design, factor) column_dots(solve_lower(factor, t(design)))

# The inverse of the Gram matrix, which the shift keeps finite.
gram_inverse <- function(design) {
  solve_factored(cholesky(gram(design), gram_shift), diag(ncol(design)))
}

# The `residuals` of the `responses`, and each slope's `evidence` in standard errors. The variance
# of each one's noise is taken to be `least_noise` more than it seems.
regression_evidence <- function(design, responses, least_noise) {
  inverse <- gram_inverse(design)
  slopes <- product(inverse, cross_product(design, responses))
  residuals <- responses - product(design, slopes)
  noise <- column_dots(residuals) / max(1, nrow(design) - ncol(design)) + least_noise
  list(residuals = residuals, evidence = abs(slopes) / sqrt(abs(outer(diag(inverse), noise))))
}

negligible_residual <- 1e-9 # the share of a variance below which a noiseless fit seeks nothing more

# Which columns behind a Gram matrix are not, to rounding, combinations of earlier ones.
is_independent <- function(gram) {
  diag(gram) > 0 & diag(cholesky(gram, 1e-14))^2 > 1e-12 * diag(gram)
}

# Added to a divisor that may be zero.
tiny <- 1e-300

clamp <- function(x, limits) pmin(pmax(x, limits[[1]]), limits[[2]])

from_each <- function(rows, name, type = 1) vapply(rows, `[[`, type, name)

by_column <- function(values, n) rep(values, rep.int(n, length(values)))

evenly_spaced <- function(n, most) {
  if (n <= most) seq_len(n) else as.integer(round(seq(1, n, length.out = most)))
}

consecutive_runs <- function(sizes) {
  Map(function(end, size) end - size + seq_len(size), cumsum(sizes), sizes)
}

# 1 to n, cut into runs of at most `most`.
chunks_of <- function(n, most) consecutive_runs(c(rep(most, n %/% most), setdiff(n %% most, 0)))

bind_rows <- function(pieces) if (length(pieces) == 1) pieces[[1]] else do.call(rbind, pieces)

row_maxima <- function(x) x[cbind(seq_len(nrow(x)), max.col(x, "first"))]

# For sizes, which are not negative. They are taken relative to the largest, so no square overflows.
row_norms <- function(x) {
  largest <- pmax(row_maxima(x), .Machine$double.xmin)
  unname(largest * sqrt(rowSums((x / largest)^2)))
}
