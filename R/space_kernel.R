# The Stein kernel at every node, with one rule for each of the settings' polynomial orders. One
# factorisation serves them all; src/held_out.h has the algebra.

prepare_kernel <- function(nodes, settings, values, progress) {
  n <- nrow(nodes$x)
  check_memory(1.5 * n^2, paste("A direct solve on", count_of(n, "draw")), "Use another `solver`")
  constraints <- nodes$constraints %||% fold_constraints(nodes, max(settings$poly_order))
  problem <- kernel_problem(nodes, settings$kernel)
  sizes <- list(
    fold_sizes = tabulate(fold_of(n)), basis_sizes = constraints$sizes[settings$poly_order + 1]
  )
  ridge <- node_ridge(problem, nodes$count, settings$ridge)
  c(.Call(C_held_out, problem, c(sizes, list(ridge = ridge)), constraints$matrix), sizes)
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
      constants = by_column(drop(cross_product(weights, values)), n_folds) - shifts
    )
  })
}

fold_constraints <- function(nodes, order) {
  polynomial_constraints(nodes, order, available = training_size(nrow(nodes$x)))
}

halve_scale <- function(settings) {
  settings$kernel$lengthscale <- settings$kernel$lengthscale / 2
  settings$landmarks <- utils::head(settings$landmarks, 500)
  settings
}
