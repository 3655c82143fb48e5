test_that("whitening makes a normal standard, and keeps its log density's constant", {
  set.seed(1)
  root <- chol(matrix(c(4, 1.9, 0, 1.9, 1, 0.1, 0, 0.1, 9), 3))
  z <- matrix(rnorm(300), 100)
  x <- cbind(z %*% root + 5, lp__ = rowSums(dnorm(z, log = TRUE)) - sum(log(diag(root))))
  white <- map_sample(as_sample(stein_draws(x, -z %*% t(solve(root)))), "whitened")
  expect_close(white$grad, -white$x, 1e-10)
  expect_close(white$log_density, rowSums(dnorm(white$x, log = TRUE)), 1e-10)
})
