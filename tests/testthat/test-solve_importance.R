too_wide <- function(n, d) {
  x <- 0.5 + 1.5 * gaussian_target(n, d)$x
  stein_draws(x, -x)
}

test_that("sigma is within 1% of a dense quadratic programme's, as the gap promises", {
  skip_if_not_installed("quadprog")
  for (d in c(2, 5)) {
    draws <- too_wide(500, d)
    k <- dense_kernel(draws, "imq", d / 2)
    best <- quadprog::solve.QP(
      k + diag(1e-11, 500), numeric(500), cbind(1, diag(500)), c(1, numeric(500)), 1
    )
    optimum <- dense_sigma(k, best$solution)
    weighted <- stein_importance(draws, stein_kernel("imq", d / 2))
    expect_gte(min(weighted$weights), 0)
    expect_equal(sum(weights(weighted)), 1)
    expect_close(weighted$sigma, dense_sigma(k, weighted$weights), 1e-8)
    expect_close(weighted$sigma, optimum, 0.01)
    expect_lte((1 - weighted$gap) * weighted$sigma, optimum * (1 + 1e-5))
  }
})

test_that("a shifted, over-dispersed sample is corrected to the target", {
  weighted <- stein_importance(too_wide(1000, 2))
  expect_true(weighted$converged)
  table <- summary(weighted)
  expect_lt(max(abs(table$mean), abs(table$sd - 1)), 0.005)
  expect_lt(max(abs(t(table[c("q5", "q50", "q95")]) - qnorm(c(0.05, 0.5, 0.95)))), 0.06)
  expect_output(print(weighted), "gap.*converged")
})

test_that("it converts to weighted posterior draws, repeats and chains included", {
  target <- metropolis_target(200, 2)
  weighted <- stein_importance(as_stein(target, chain = rep(1:2, each = 100)))
  draws <- posterior::as_draws(weighted)
  expect_equal(weights(draws), weighted$weights)
  expect_identical(posterior::nchains(draws), 2L)
  expect_identical(draws$p2, target$x[, 2])
})

test_that("both preconditioners reach the optimum, or say that they have not", {
  draws <- too_wide(150, 4)
  sigmas <- sapply(c("jacobi", "rpcholesky"), function(type) {
    stein_importance(draws, stein_kernel("imq", 1), precond = type)$sigma
  })
  expect_close(sigmas[[1]], sigmas[[2]], 0.005)
  expect_stein_warning(short <- stein_importance(draws, max_iter = 5), "convergence")
  expect_false(short$converged)
})

test_that("weighted quantiles are R's for equal weights, and stay on whole numbers", {
  values <- gaussian_target(30, 1)$x[, 1]
  expected <- quantile(values, c(0, 0.3, 1), type = 5, names = FALSE)
  expect_equal(weighted_quantile(values, rep(1 / 30, 30), c(0, 0.3, 1)), expected)
  expect_identical(weighted_quantile(c(0, 1, 0), c(0.3, 0.4, 0.3), c(0.5, 0.7)), c(0, 1))
})
