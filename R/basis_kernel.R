# The Stein kernel at every node, exact on the polynomials of each of the settings' orders.

kernel_basis <- function(sample, settings, constraints = fold_constraints(sample, settings)) {
  new_basis("kernel", sample, "flexible", "kernel", list(
    kernel = settings$kernel, ridge = settings$ridge, constraints = constraints
  ))
}

fold_constraints <- function(nodes, settings) {
  orders <- settings$poly_order
  constraints <- polynomial_constraints(nodes, max(orders), training_size(nrow(nodes$x)))
  list(matrix = constraints$matrix, sizes = cumsum(constraints$kept)[basis_width(nodes, orders)])
}

thinned_size <- 1500 # nodes enough to show how a kernel extrapolates, at a fraction of the cost

# Nodes that stand for all. Half are the outermost, by distance or by the size of the gradient.
thin_to_tails <- function(nodes, poly_order) {
  n <- nrow(nodes$x)
  size <- max(thinned_size, nodes_per_polynomial * basis_width(nodes, poly_order))
  if (n <= 4 / 3 * size) {
    return(c(subset_nodes(nodes, seq_len(n)), list(rows = seq_len(n))))
  }
  by_size <- function(x) rank(-rowSums(x^2), ties.method = "first")
  outer <- order(pmin(by_size(centre_columns(nodes$x)), by_size(nodes$grad)))[seq_len(size %/% 2)]
  inner <- setdiff(seq_len(n), outer)[evenly_spaced(n - length(outer), size - length(outer))]
  rows <- sort(c(outer, inner))
  thinned <- subset_nodes(nodes, rows)
  thinned$count <- thinned$count * ifelse(rows %in% outer, 1, (n - length(outer)) / length(inner))
  c(thinned, list(rows = rows))
}
