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

prepare_landmarks <- function(nodes, settings, values, progress) {
  n <- nrow(nodes$x)
  landmarks <- settings$landmarks
  check_basis(min(n, 1e4), ncol(nodes$x), settings$poly_order, training_size(n))
  polynomials <- basis_width(nodes, settings$poly_order)
  centre <- colMeans(nodes$x)
  problem_on <- function(rows) kernel_problem(subset_nodes(nodes, rows), settings$kernel)
  factor <- cholesky(.Call(C_kernel_matrix, problem_on(landmarks)), 1e-14)
  features <- function(rows) {
    basis <- polynomial_basis(subset_nodes(nodes, rows), settings$poly_order, centre)
    .Call(C_features, problem_on(c(landmarks, rows)), factor, basis)
  }
  ridge <- node_ridge(kernel_problem(nodes, settings$kernel), 1, settings$ridge)
  penalty <- rep(c(0, ridge), c(polynomials, length(landmarks)))
  prepared <- prepare_regression(
    features, length(penalty), nodes$count, values, function(diagonal) list(penalty), progress
  )
  c(prepared, list(polynomials = polynomials))
}

fit_landmarks <- function(prepared, values) {
  # The features are orthonormal in the kernel's space, so these are worst-case errors over it.
  means <- prepared$solutions[[1]]$feature_means[-seq_len(prepared$polynomials), , drop = FALSE]
  rule <- fit_regression(prepared, values)[[1]]
  rule[c("terms", "restricted_sigma")] <- list(prepared$polynomials - 1, sqrt(colSums(means^2)))
  list(rule)
}

# A quantity is rough if this share of its variance is left.
rough_share <- 0.02

# A short length scale and a large ridge, for indicators and noisy quantities. So little detail
# survives the ridge that evenly spaced landmarks are enough.
smoother_fallback <- function(job, settings, values, left) {
  hopeless <- !has_kernel(settings) && ncol(job$nodes$x) > 100
  if (any(left > rough_share) && !is_coarse(job$rounding) && !hopeless) {
    nodes <- job$view(settings$standardize)
    list(
      standardize = settings$standardize, kernel = complete_kernel("imq", nodes, 0.5),
      poly_order = 0, ridge = 0.03, landmarks = evenly_spaced(nrow(nodes$x), 400),
      least_left = rough_share
    )
  }
}
