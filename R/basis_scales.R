# Polynomial fields in the scales of a collapsed sample. A scale's logarithm has a long left tail,
# where the Stein equation's solution levels off, and a right one where it grows. Polynomials in
# log(1 + scale / median) do both, so they see beyond the last draw where a kernel cannot.

# The degrees on offer, by whether the score is exact, and the room for their terms.
scale_polynomials <- list(exact = c(3, 7), noisy = c(2, 4), most = 350, per_node = 0.1)
scale_ridge <- 1e-12 # high powers are nearly dependent, and the values have no noise to damp

scale_bases <- function(conditional) {
  collapsed <- conditional$collapsed
  scales <- conditional$scales
  k <- ncol(collapsed$x)
  is_scale <- by_column(!scales$correlation, nrow(collapsed$x))
  shifted <- centre_columns(scales$values, -apply(scales$values, 2, stats::median))
  x <- replace(scales$values, is_scale, log(shifted[is_scale]))
  unit <- 1 / apply(x, 2, stats::sd)
  rate <- scale_columns(scales$slopes / ifelse(is_scale, shifted, 1), unit)
  table <- list(x = affine_columns(x, colMeans(x), unit), grad = collapsed$grad / rate)
  weight <- scale_columns(rate, apply(collapsed$x, 2, stats::sd))
  room <- min(scale_polynomials$most, scale_polynomials$per_node * nrow(x))
  affordable <- affordable_degree(k, room, max_degree)
  degrees <- scale_polynomials[[if (conditional$exact) "exact" else "noisy"]]
  lapply(setdiff(pmin(degrees, affordable), 0), function(degree) {
    features <- function(rows) {
      cbind(1, stein_monomials(subset_nodes(table, rows), degree, take_rows(weight, rows)))
    }
    new_basis("scales", collapsed, "flexible", "regression", list(
      features = features, width = basis_size(k, degree),
      penalty = function(diagonal) c(0, scale_ridge * diagonal[-1]),
      terms = basis_size(k, degree) - 1
    ))
  })
}
