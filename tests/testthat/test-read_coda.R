skip_if_not_installed("coda")

test_that("MCMCpack's chains give a conjugate posterior's exact means", {
  skip_if_not_installed("MCMCpack")
  set.seed(1)
  z <- cbind(1, rnorm(30))
  y <- drop(z %*% c(1, 2)) + rnorm(30)
  chains <- coda::mcmc.list(lapply(1:2, function(seed) {
    MCMCpack::MCMCregress(y ~ z[, 2], mcmc = 600, c0 = 4, d0 = 2, seed = seed)
  }))
  chains <- window(chains, start = 1101, thin = 2)
  score <- function(x) {
    residuals <- y - z %*% x[1:2]
    c(crossprod(z, residuals) / x[[3]], -18 / x[[3]] + (sum(residuals^2) + 2) / (2 * x[[3]]^2))
  }
  least_squares <- lm(y ~ z[, 2])
  fit <- stein_estimate(chains, grad = score, lower = c(sigma2 = 0))
  expect_accurate(fit, c(coef(least_squares), (deviance(least_squares) + 2) / 30), gain = 100)
  expect_identical(fit$draws$chain, rep(1:2, each = 250))

  gradients <- coda::mcmc.list(
    lapply(chains, function(chain) coda::mcmc(t(apply(chain, 1, score))))
  )
  expect_identical(stein_draws(chains, gradients, lower = c(sigma2 = 0)), fit$draws)
})

test_that("one variable needs no dim", {
  x <- gaussian_target(100, 1)$x[, 1]
  chains <- coda::mcmc.list(coda::mcmc(x[1:50]), coda::mcmc(x[51:100]))
  no_floor <- stein_control(tolerance = 0)
  fit <- stein_estimate(chains, function(x) x^2, function(x) -x, control = no_floor)
  expect_accurate(fit, 1, gain = 1e6)
  expect_identical(stein_draws(coda::mcmc(x), coda::mcmc(-x))$grad, cbind(x = -x))
})

test_that("gradients from another window are refused", {
  x <- coda::mcmc(gaussian_target(100, 2)$x)
  expect_stein_error(stein_draws(window(x, start = 51), -x), "shape", "thin both alike")
  expect_stein_error(stein_draws(window(x, 11, 60), window(-x, 21, 70)), "shape", "iteration")
})
