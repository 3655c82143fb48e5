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
