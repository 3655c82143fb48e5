# The Stein equation on a restricted function space: the polynomials, and the kernel centred at a
# few landmark nodes. The cost is linear in the number of nodes.

nystrom_rank <- function(n) {
  affordable <- sqrt(memory_limit() / (8 * 2 * (n_folds + 5)))
  max(1, floor(min(n / 2, if (n <= 2e5) 2000 else 1000, affordable)))
}

pick_landmarks <- function(nodes, kernel, rank) {
  n <- nrow(nodes$x)
  diagonal <- kernel_diagonal(kernel_problem(nodes, kernel))
  # An even subsample alone would miss the far tails, where the fit most needs its freedom.
  pool <- union(evenly_spaced(n, 8 * rank), order(-diagonal)[seq_len(min(n, rank))])
  check_memory(as.double(length(pool)) * rank, paste("Picking", rank, "landmarks"), "Lower `rank`")
  settings <- list(rank = rank, tolerance = 1e-14 * mean(diagonal))
  pool[.Call(C_landmarks, kernel_problem(subset_nodes(nodes, pool), kernel), settings)]
}

fit_nystrom <- function(nodes, values, model, landmarks, progress) {
  n <- nrow(nodes$x)
  check_basis(min(n, 1e4), ncol(nodes$x), model$poly_order, training_size(n))
  polynomials <- seq_len(basis_size(ncol(nodes$x), model$poly_order))
  centre <- colMeans(nodes$x)
  problem_on <- function(rows) kernel_problem(subset_nodes(nodes, rows), model$kernel)
  factor <- cholesky(.Call(C_kernel_matrix, problem_on(landmarks)), 1e-14)
  features <- function(rows) {
    basis <- polynomial_basis(subset_nodes(nodes, rows), model$poly_order, centre)
    .Call(C_features, problem_on(c(landmarks, rows)), factor, basis)
  }
  ridge <- node_ridge(kernel_problem(nodes, model$kernel), 1, model$ridge)
  penalty <- c(0 * polynomials, rep(ridge, length(landmarks)))
  fit <- fit_regression(
    features, length(penalty), nodes$count, values, function(diagonal) list(penalty), progress
  )[[1]]
  # The features are orthonormal in the kernel's space, so these are worst-case errors over it.
  fit$restricted_sigma <- sqrt(colSums(fit$feature_means[-polynomials, , drop = FALSE]^2))
  fit
}
