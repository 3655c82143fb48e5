# The Stein operator applied to polynomials, with one rule for each of the settings' ridges.

prepare_polynomial <- function(nodes, settings, values, progress) {
  centre <- colMeans(nodes$x)
  unpenalised <- seq_len(basis_width(nodes, 0))
  prepare_regression(
    function(rows) polynomial_basis(subset_nodes(nodes, rows), settings$poly_order, centre),
    basis_width(nodes, settings$poly_order), nodes$count, values,
    penalties = function(diagonal) {
      lapply(settings$ridge, function(ridge) replace(ridge * diagonal, unpenalised, 0))
    }
  )
}

polynomial_fallback <- function(job, settings, values, left) {
  n <- nrow(job$nodes$x)
  d <- ncol(job$nodes$x)
  order <- if (is_coarse(job$rounding)) 1 else max(1, affordable_poly_order(n, d))
  is_main <- main_space(settings) == "polynomial" && settings$poly_order == order
  if (d < 2000 && !is_main) {
    list(
      standardize = settings$standardize, poly_order = order, ridge = polynomial_ridges(n, d, order)
    )
  }
}

# Enough to tell a basis that the draws determine from one that they do not.
polynomial_ridges <- function(n, d, order) {
  share <- basis_size(d, order) / training_size(n)
  c(if (share < 0.9) 0, if (share > 0.1) c(0.01, 0.1, 1))
}

# The highest order whose basis leaves three draws per polynomial, and stays cheap.
affordable_poly_order <- function(n, d) {
  sum(basis_size(d, seq_len(max_poly_order)) <= min(n / 3, 500))
}
