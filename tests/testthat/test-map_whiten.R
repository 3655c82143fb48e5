test_that("whitening makes a normal standard, and keeps its log density's constant", {
  set.seed(1)
  root <- chol(matrix(c(4, 1.9, 0, 1.9, 1, 0.1, 0, 0.1, 9), 3))
  z <- matrix(rnorm(300), 100)
  x <- cbind(z %*% root + 5, lp__ = rowSums(dnorm(z, log = TRUE)) - sum(log(diag(root))))
  white <- map_sample(as_sample(stein_draws(x, -z %*% t(solve(root)))), "whitened")
  expect_close(white$grad, -white$x, 1e-10)
  expect_close(white$log_density, rowSums(dnorm(white$x, log = TRUE)), 1e-10)
})

test_that("decoupling and then whitening keeps the integral of the density", {
  target <- hierarchical_target(1500, 10)
  colnames(target$x) <- paste0("x", 1:12)
  sample <- as_sample(stein_draws(cbind(target$x, lp__ = target$lp), target$grad))
  ratio <- exp(log_reference_ratios(map_sample(sample, "normalised"))[, 1] + target$logml)
  expect_lt(sd(ratio), 0.5)
  expect_lt(abs(mean(ratio) - 1), 3.5 * sd(ratio) / sqrt(1500))
})
