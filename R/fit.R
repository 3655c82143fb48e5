# A fit is a linear rule for the mean, with its cross-validation over contiguous folds of nodes:
#   weights    one per node
#   residuals  node by quantity: the value, less the function fitted without that node's fold
#   constants  fold by quantity: the posterior mean of that function
# `values` are always by node, averaged over repeats.

n_folds <- 10

fold_of <- function(n) as.integer(ceiling(seq_len(n) * n_folds / n))

training_size <- function(n) n - ceiling(n / n_folds)

fit_mean <- function(nodes, values) {
  fold <- fold_of(nrow(values))
  others <- function(by_fold) by_column(colSums(by_fold), n_folds) - by_fold
  sizes <- c(others(rowsum(nodes$count, fold)))
  constants <- unname(others(rowsum(nodes$count * values, fold))) / sizes
  list(
    weights = nodes$count / sum(nodes$count), residuals = values - constants[fold, , drop = FALSE],
    constants = constants
  )
}

# One fit for each of `poly_orders`, all from one factorisation of the kernel matrix.
fit_direct <- function(nodes, values, kernel, ridge, poly_orders,
                       constraints = fold_constraints(nodes, max(poly_orders))) {
  n <- nrow(nodes$x)
  check_memory(1.2 * n^2, paste("A direct solve on", count_of(n, "draw")), "Use another `solver`")
  problem <- kernel_problem(nodes, kernel)
  fold <- fold_of(n)
  settings <- list(
    ridge = node_ridge(problem, nodes$count, ridge), fold_ends = cumsum(tabulate(fold)),
    basis_sizes = constraints$sizes[poly_orders + 1]
  )
  lapply(.Call(C_held_out, problem, settings, constraints$matrix, values), function(fit) {
    fit$weights <- fit$weights / sum(fit$weights)
    # Leaving a fold out is the same as replacing its values by their held-out predictions.
    shifts <- unname(rowsum(fit$weights * fit$residuals, fold))
    fit$constants <- by_column(drop(cross_product(fit$weights, values)), n_folds) - shifts
    fit
  })
}

fold_constraints <- function(nodes, order) {
  polynomial_constraints(nodes, order, available = training_size(nrow(nodes$x)))
}

# The control variate on polynomials alone, one fit for each penalty.
fit_polynomial <- function(nodes, values, order, ridges) {
  size <- basis_size(ncol(nodes$x), order)
  centre <- colMeans(nodes$x)
  fit_regression(
    function(rows) polynomial_basis(subset_nodes(nodes, rows), order, centre), size, nodes$count,
    values,
    penalties = function(diagonal) lapply(ridges, function(ridge) c(0, ridge * diagonal[-1]))
  )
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
