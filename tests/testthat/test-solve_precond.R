inverse_of <- function(draws, kernel, precond, ridge = 0) {
  n <- nrow(draws$x)
  settings <- unclass(complete_precond(precond, n))
  settings[c("ridge", "tile_bytes")] <- list(rep(ridge, n), 0)
  set.seed(7)
  .Call(C_precond_solve, kernel_problem(draws, kernel), settings, diag(n))
}

target <- log_gamma_target(75, 3)
draws <- as_stein(target)
kernel <- stein_kernel("imq", 0.7)
k <- dense_kernel(target, "imq", 0.7)
nystrom <- function(test) k %*% test %*% solve(crossprod(test, k %*% test), crossprod(test, k))

test_that("Jacobi inverts the diagonal blocks, with a remainder", {
  for (size in c(1, 4, 40, 100)) {
    block <- (seq_len(75) - 1) %/% size
    expected <- solve(k * outer(block, block, "==") + diag(0.1, 75))
    precond <- stein_precond("jacobi", block_size = size)
    expect_close(inverse_of(draws, kernel, precond, 0.1)$solution, expected, 1e-11)
  }
})

test_that("the column-sampling preconditioners match their formulas", {
  for (type in c("nystrom", "nystrom_diagonal", "fitc", "rpcholesky")) {
    on_every_path(function() {
      built <- inverse_of(draws, kernel, stein_precond(type, rank = 35, nugget = 0.3))
      expect_length(unique(built$pivots), 35)
      approximation <- nystrom(diag(75)[, built$pivots])
      if (type %in% c("fitc", "rpcholesky")) diag(approximation) <- diag(k)
      expect_close(built$solution, solve(approximation + diag(0.3, 75)), 1e-9)
    })
  }
})

test_that("the sketching preconditioners match their formulas", {
  set.seed(7)
  test <- matrix(rnorm(75 * 12), 75)
  built <- inverse_of(draws, kernel, stein_precond("nystrom_random", 12, 0.3))
  expect_close(built$solution, solve(nystrom(test) + diag(0.3, 75)), 1e-9)

  for (power in 0:2) {
    range <- test
    for (pass in seq_len(2 * power + 1)) range <- qr.Q(qr(k %*% range))
    evd <- svd(k %*% range %*% solve(chol(crossprod(range, k %*% range))))
    expected <- (diag(75) - evd$u %*% (t(evd$u) / (0.3 / evd$d^2 + 1))) / 0.3
    built <- inverse_of(draws, kernel, stein_precond("nystrom_evd", 12, 0.3, power_iter = power))
    expect_close(built$solution, expected, 1e-9)
  }
})

test_that("the direct and empty preconditioners are K and the identity", {
  expect_close(inverse_of(draws, kernel, stein_precond("direct"))$solution, solve(k), 1e-9)
  expect_identical(inverse_of(draws, kernel, stein_precond("none"))$solution, diag(75))
})

test_that("diagonal sampling follows the diagonal, and uniform sampling does not", {
  three <- kernel_problem(stein_draws(1:3, grad = c(0, 1, 3)), stein_kernel("imq", 1))
  picks <- function(type) {
    settings <- list(type = type, rank = 1, nugget = 1, ridge = numeric(3), tile_bytes = 0)
    tabulate(replicate(3000, .Call(C_precond_solve, three, settings, diag(3))$pivots)) / 3000
  }
  set.seed(1)
  expect_lt(max(abs(picks("nystrom_diagonal") - c(1, 2, 10) / 13)), 0.03)
  expect_lt(max(abs(picks("rpcholesky") - c(1, 2, 10) / 13)), 0.03)
  expect_lt(max(abs(picks("nystrom") - 1 / 3)), 0.03)
})

test_that("each stays positive definite when K is singular", {
  x <- rep(gaussian_target(30, 1)$x, 2)
  for (type in precond_types) {
    precond <- stein_precond(type, rank = 50, nugget = 1e-9, block_size = 40)
    inverse <- inverse_of(stein_draws(x, -x), stein_kernel("gaussian", 50), precond)$solution
    expect_gt(min(eigen((inverse + t(inverse)) / 2, TRUE, TRUE)$values), 0)
  }
})

test_that("rpcholesky stops at the numerical rank and picks its nugget", {
  solved <- stein_solve(
    as_stein(gaussian_target(900, 1)), stein_kernel("gaussian", 3), "rpcholesky"
  )
  expect_lt(solved$precond$rank, 30)
  expect_gt(solved$precond$nugget, 0)
  expect_lt(solved$iterations, 10)
})
