test_that("the matrix and the action match dense algebra at awkward sizes", {
  for (n in c(1, 3, 17, 130)) {
    for (d in c(1, 3, 17, 130)) {
      target <- log_gamma_target(n, d)
      v <- matrix(rnorm(n * 7), n)
      for (family in c("imq", "rq", "gaussian", "matern52", "matern72")) {
        k <- dense_kernel(target, family, sqrt(d))
        kernel <- stein_kernel(family, sqrt(d))
        on_every_path(function() {
          expect_close(stein_matrix(as_stein(target), kernel), k, 1e-12)
          expect_close(stein_action(as_stein(target), kernel, v), k %*% v, 1e-12)
          expect_close(stein_action(as_stein(target), kernel, v[, 1]), k %*% v[, 1], 1e-12)
        })
      }
    }
  }
})

test_that("the action spans several tiles, for any number of vectors", {
  for (n in c(240, 481, 777)) {
    draws <- as_stein(log_gamma_target(n, 3))
    for (kernel in all_kernels(1)[c(1, 4, 9)]) {
      k <- stein_matrix(draws, kernel)
      for (width in c(1, 4, 5, 31)) {
        v <- matrix(rnorm(n * width), n)
        on_every_path(function() expect_close(stein_action(draws, kernel, v), k %*% v, 1e-12))
      }
    }
  }
})

test_that("twelve digits hold far from the origin and at any length scale", {
  target <- gaussian_target(90, 3)
  target$x[2, ] <- target$x[1, ] + 1e-3
  target$x <- target$x + 1e6
  for (lengthscale in c(0.003, 0.2, 0.6, 1, 1e4)) {
    for (family in c("imq", "rq", "gaussian", "matern52", "matern72")) {
      k <- dense_kernel(target, family, lengthscale)
      kernel <- stein_kernel(family, lengthscale)
      on_every_path(function() expect_close(stein_matrix(as_stein(target), kernel), k, 1e-12))
    }
  }
})

test_that("the matrix is symmetric, semi-definite and follows the row order", {
  for (seed in 1:20) {
    set.seed(seed)
    n <- sample(2:70, 1)
    d <- sample(6, 1)
    scale <- 10^runif(1, -4, 4)
    x <- matrix(scale * rt(n * d, 4), n)
    grad <- matrix(rnorm(n * d) / scale, n)
    kernel <- sample(all_kernels(scale * 10^runif(1, -1, 1)), 1)[[1]]
    k <- stein_matrix(x, kernel, grad = grad)
    u <- rnorm(n)
    v <- rnorm(n)
    times <- function(v) stein_action(x, kernel, v, grad = grad)
    expect_lt(abs(sum(u * times(v)) - sum(v * times(u))), 1e-11 * n * max(k))
    expect_gt(min(eigen(k, TRUE, TRUE)$values), -1e-12 * max(k))
    rows <- sample(n)
    shuffled <- stein_matrix(x[rows, , drop = FALSE], kernel, grad = grad[rows, , drop = FALSE])
    expect_close(shuffled, k[rows, rows], 1e-12)
    weights <- stein_solve(x, kernel, grad = grad, control = stein_control(ridge = 1e-6))$weights
    expect_equal(sum(weights), 1, tolerance = 1e-12)
  }
})

test_that("the result keeps the shape of `v`, which is checked", {
  draws <- as_stein(gaussian_target(5, 2))
  expect_null(dim(stein_action(draws, "imq", 1:5)))
  expect_identical(dimnames(stein_action(draws, "imq", cbind(a = 1:5))), list(NULL, "a"))
  expect_identical(dim(stein_action(draws, "imq", matrix(0, 5, 0))), c(5L, 0L))
  expect_stein_error(stein_action(draws, "imq", 1:4), "shape", "`v`")
  expect_stein_error(stein_action(draws, "imq", c(1, 2, NA, 4, 5)), "nonfinite", "`v`.*row 3")
})

test_that("overflow is an error, not a number", {
  draws <- stein_draws(1:20, grad = (1:20) * 1e200)
  expect_stein_error(stein_action(draws, "imq", rep(1, 20)), "degenerate", "overflows")
  expect_stein_error(stein_solve(draws), "degenerate", "overflows")
})
