# The Stein operator applied to polynomials. The ridge is relative to each one's mean square.

nodes_per_polynomial <- 3 # with fewer, the fit's own noise outweighs what it removes
most_polynomials <- 500 # beyond this a full basis is slow, and sparse fields do better
polynomial_ridges <- c(0.01, 0.1, 1) # enough to regularise a basis of any size

polynomial_basis <- function(sample, order, ridge) {
  centre <- colMeans(sample$x)
  width <- basis_width(sample, order)
  new_basis("polynomial", sample, "stiff", "regression", list(
    features = function(rows) polynomial_features(subset_nodes(sample, rows), order, centre),
    width = width,
    penalty = function(diagonal) replace(ridge * diagonal, seq_len(basis_width(sample, 0)), 0),
    terms = width - 1
  ))
}

affordable_poly_order <- function(n, d) {
  affordable_degree(d, min(n / nodes_per_polynomial, most_polynomials), max_poly_order)
}

# The ridges worth trying: none if the nodes far outnumber the polynomials, and some unless they do.
ridges_for <- function(n, d, order) {
  share <- basis_size(d, order) / training_size(n)
  c(if (share < 1 - 1 / n_folds) 0, if (share > 1 / n_folds) polynomial_ridges)
}
