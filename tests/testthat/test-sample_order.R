four_chains <- function(seed) {
  chains <- lapply(1:4, function(k) metropolis_target(250, 2, 10 * seed + k, step = 0.8)$x)
  aperm(simplify2array(chains), c(1, 3, 2))
}

test_that("a chain-by-iteration array is read the right way round", {
  for (seed in 1:3) {
    x <- four_chains(seed)
    turned <- aperm(x, c(2, 1, 3))
    expect_message(fit <- stein_estimate(turned, cbind(cos(c(turned[, , 1]))), -turned), "4 chains")
    expect_length(fit$problems, 0)
    expected <- stein_estimate(x, cbind(cos(c(x[, , 1]))), -x)
    expect_equal(fit$estimates, expected$estimates, tolerance = 1e-5)
  }
})

test_that("shuffled rows are named for what they are, and widen the errors", {
  for (seed in 1:5) {
    x <- metropolis_target(1000, 2, seed, step = 0.5)$x
    in_order <- allowing_short(stein_estimate(x, grad = -x))$estimates
    x <- x[sample(1000), ]
    expect_stein_warning(fit <- stein_estimate(x, grad = -x), "order", "shuffled")
    expect_named(fit$problems, "order")
    expect_gt(min(fit$estimates$mcmc_se / in_order$mcmc_se), 0.25)
    expect_accurate(fit, c(0, 0))
  }
})
