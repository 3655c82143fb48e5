# The Stein kernel at every node, with one rule for each of the nested sets of constraints. One
# factorisation serves them all; src/held_out.h has the algebra.

prepare_kernel <- function(nodes, settings, values, progress) {
  n <- nrow(nodes$x)
  check_memory(1.5 * n^2, paste("A direct solve on", count_of(n, "draw")), "Use another `solver`")
  constraints <- nodes$constraints %||% fold_constraints(nodes, settings$poly_order)
  problem <- kernel_problem(nodes, settings$kernel)
  sizes <- list(fold_sizes = tabulate(fold_of(n)), basis_sizes = constraints$sizes)
  ridge <- node_ridge(problem, nodes$count, settings$ridge)
  options <- c(sizes, list(ridge = ridge, keep = settings$more))
  factored <- .Call(C_held_out, problem, options, constraints$matrix, values)
  # The ridge, in the settings' units, that would equal the factor's least pivot.
  pivot <- factored$pivot / node_ridge(problem, 1, 1)
  c(list(joined = constraints$joined, values = values, least_pivot = pivot), factored, sizes)
}

fit_kernel <- function(prepared, values) {
  known <- identical(values, prepared$values)
  all <- if (known) prepared$residuals else .Call(C_held_out_more, machine(), prepared, values)
  lapply(seq_along(prepared$basis_sizes), function(i) {
    residuals <- all[, (i - 1) * ncol(values) + seq_len(ncol(values)), drop = FALSE]
    weights <- prepared$weights[, i] / sum(prepared$weights[, i])
    # Leaving a fold out is the same as replacing its values by their held-out predictions.
    shifts <- unname(rowsum(weights * residuals, fold_of(length(weights))))
    list(
      weights = weights, residuals = residuals,
      constants = by_column(drop(cross_product(weights, values)), n_folds) - shifts,
      terms = prepared$basis_sizes[[i]] - 1, least_pivot = prepared$least_pivot,
      flattery = if (prepared$joined[[i]] > 0) flattery(residuals)
    )
  })
}

# One set for each of the polynomial `orders`, or for each number of `joined` columns of `fields`.
fold_constraints <- function(nodes, orders, fields = NULL, joined = 0) {
  constraints <- polynomial_constraints(nodes, max(orders), training_size(nrow(nodes$x)), fields)
  sizes <- cumsum(constraints$kept)[basis_width(nodes, orders) + joined]
  list(matrix = constraints$matrix, sizes = sizes, joined = rep_len(joined, length(sizes)))
}
