# The choices behind the defaults: which preconditioner, when to store tiles, when a cluster pays.
source("bench/common.R")

testbed <- stein_testbed(10000, distinct = TRUE)
draws <- stein_draws(testbed$x, testbed$grad)
solve_with <- function(precond, ...) {
  control <- stein_control(tol = 0, ...)
  suppressWarnings(stein_solve(draws, "imq", precond, standardize = "full", control = control))
}
target <- 2 * solve_with("direct", max_iter = 1)$sigma
types <- c(
  "none", "jacobi", "nystrom", "nystrom_diagonal", "fitc", "nystrom_random", "nystrom_evd",
  "rpcholesky", "direct"
)
title <- "To twice the optimal sigma, N = 10,000, rank 1000, at most 300 iterations"
show(title, lapply(types, function(type) {
  solved <- NULL
  time <- seconds(function() {
    solved <<- solve_with(stein_precond(type, 1000), sigma_target = target, max_iter = 300)
  })
  data.frame(
    type, seconds = time, solved[c("iterations", "converged")], over_target = solved$sigma / target
  )
}))

show("Speed-up from stored tiles, N = 8000, 60 iterations", lapply(c(4, 20, 100), function(d) {
  draws <- log_gamma_draws(8000, d)
  times <- sapply(c(0, 1e9), function(bytes) {
    control <- stein_control(tol = 0, max_iter = 60, tile_memory = bytes)
    seconds(function() stein_solve(draws, stein_kernel("imq", sqrt(d)), "none", control = control))
  })
  data.frame(d, speed_up = times[[1]] / times[[2]])
}))

# Without no-delay, TCP holds back the end of each message for tens of milliseconds.
options(steinsolve.threads = 1, socketOptions = "no-delay")
no_delay <- c("-e", shQuote("options(socketOptions = 'no-delay')"))
cluster <- parallel::makePSOCKcluster(2, useXDR = FALSE, rscript_args = no_delay)
invisible(parallel::clusterEvalQ(cluster, options(steinsolve.threads = 1)))
sizes <- c(2000, 5000, 10000, 20000, 40000)
show("Seconds per iteration: one core, and two one-core workers", lapply(sizes, function(n) {
  draws <- log_gamma_draws(n, 4)
  per_iteration <- function(cluster) {
    time <- function(iterations) {
      control <- stein_control(tol = 0, max_iter = iterations, cluster = cluster)
      seconds(function() stein_solve(draws, stein_kernel("imq", 1), "none", control = control))
    }
    time(1)
    (time(7) - time(1)) / 6
  }
  local <- per_iteration(NULL)
  shared <- per_iteration(cluster)
  request <- list(asNamespace("steinsolve")$worker_action, draws$x[, 1])
  data.frame(
    n = as.integer(n), local, shared, overhead = shared - local / 2,
    bytes_per_worker = length(serialize(request, NULL)) + length(serialize(draws$x[, 1], NULL))
  )
}))
parallel::stopCluster(cluster)
