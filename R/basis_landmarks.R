# The polynomials, and the kernel centred at a few landmark nodes. The cost is linear in the nodes.

landmark_counts <- c(usual = 2000, large = 1000) # the time goes as their square
large_sample <- 2e5 # nodes, beyond which the smaller count is taken
pool_per_landmark <- 8 # evenly spaced nodes that each landmark is picked from
landmark_tolerance <- 1e-14 # a pivot below this share of the diagonal is rounding
unseen_by_ridge <- 0.01 # and one below this share of the ridge changes no fit

nystrom_rank <- function(n) {
  affordable <- sqrt(memory_limit() / (2 * double_bytes * regression_doubles(1)))
  max(1, floor(min(n / 2, landmark_counts[[1 + (n > large_sample)]], affordable)))
}

# At most `rank` of them, and fewer if what they leave of the kernel is small beside the ridge.
pick_landmarks <- function(nodes, settings, rank) {
  n <- nrow(nodes$x)
  kernel <- settings$kernel
  diagonal <- kernel_diagonal(kernel_problem(nodes, kernel))
  # An even subsample alone would miss the far tails, where the fit most needs its freedom.
  pool <- union(evenly_spaced(n, pool_per_landmark * rank), order(-diagonal)[seq_len(min(n, rank))])
  check_memory(as.double(length(pool)) * rank, paste("Picking", rank, "landmarks"), "Lower `rank`")
  least <- max(landmark_tolerance, unseen_by_ridge * settings$ridge)
  limits <- list(rank = rank, tolerance = least * mean(diagonal))
  pool[.Call(C_landmarks, kernel_problem(subset_nodes(nodes, pool), kernel), limits)]
}

landmark_basis <- function(sample, settings, landmarks) {
  n <- nrow(sample$x)
  check_basis(min(n, growth_rows), ncol(sample$x), settings$poly_order, training_size(n))
  polynomials <- basis_width(sample, settings$poly_order)
  centre <- colMeans(sample$x)
  problem_on <- function(rows) kernel_problem(subset_nodes(sample, rows), settings$kernel)
  factor <- cholesky(.Call(C_kernel_matrix, problem_on(landmarks)), landmark_tolerance)
  ridge <- node_ridge(kernel_problem(sample, settings$kernel), 1, settings$ridge)
  new_basis("kernel", sample, "flexible", "regression", list(
    features = function(rows) {
      exact <- polynomial_features(subset_nodes(sample, rows), settings$poly_order, centre)
      .Call(C_features, problem_on(c(landmarks, rows)), factor, exact)
    },
    width = polynomials + length(landmarks),
    penalty = function(diagonal) rep(c(0, ridge), c(polynomials, length(landmarks))),
    terms = polynomials - 1
  ))
}
