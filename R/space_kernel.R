# The Stein kernel at every node, with one rule for each of the nested sets of constraints. One
# factorisation serves them all; src/held_out.h has the algebra.

prepare_kernel <- function(nodes, settings, values, progress) {
  n <- nrow(nodes$x)
  check_memory(1.5 * n^2, paste("A direct solve on", count_of(n, "draw")), "Use another `solver`")
  constraints <- nodes$constraints %||% fold_constraints(nodes, settings$poly_order)
  problem <- kernel_problem(nodes, settings$kernel)
  sizes <- list(fold_sizes = tabulate(fold_of(n)), basis_sizes = constraints$sizes)
  ridge <- node_ridge(problem, nodes$count, settings$ridge)
  factored <- .Call(C_held_out, problem, c(sizes, list(ridge = ridge)), constraints$matrix)
  c(factored, sizes, list(joined = constraints$joined))
}

fit_kernel <- function(prepared, values) {
  folds <- consecutive_runs(prepared$fold_sizes)
  whitened <- solve_lower(prepared$factor, values)
  lapply(seq_along(prepared$basis_sizes), function(i) {
    basis <- prepared$basis[, seq_len(prepared$basis_sizes[[i]]), drop = FALSE]
    remainder <- whitened - product(basis, cross_product(basis, whitened))
    residuals <- solve_lower(prepared$factor, remainder, transposed = TRUE)
    for (k in seq_len(n_folds)) {
      block <- prepared$blocks[[i]][[k]]
      residuals[folds[[k]], ] <- solve_factored(block, residuals[folds[[k]], , drop = FALSE])
    }
    weights <- prepared$weights[, i] / sum(prepared$weights[, i])
    # Leaving a fold out is the same as replacing its values by their held-out predictions.
    shifts <- unname(rowsum(weights * residuals, fold_of(length(weights))))
    list(
      weights = weights, residuals = residuals,
      constants = by_column(drop(cross_product(weights, values)), n_folds) - shifts,
      terms = ncol(basis) - 1, flattery = if (prepared$joined[[i]] > 0) flattery(residuals)
    )
  })
}

# One set for each of the polynomial `orders`, or for each number of `joined` columns of `fields`.
fold_constraints <- function(nodes, orders, fields = NULL, joined = 0) {
  constraints <- polynomial_constraints(nodes, max(orders), training_size(nrow(nodes$x)), fields)
  sizes <- cumsum(constraints$kept)[basis_width(nodes, orders) + joined]
  list(matrix = constraints$matrix, sizes = sizes, joined = rep_len(joined, length(sizes)))
}

halve_scale <- function(settings) {
  settings$kernel$lengthscale <- settings$kernel$lengthscale / 2
  settings$landmarks <- utils::head(settings$landmarks, 500)
  settings
}
