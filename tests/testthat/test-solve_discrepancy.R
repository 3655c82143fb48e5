target <- metropolis_target(530, 2)
k <- dense_kernel(target, "rq", 1)
kernel <- stein_kernel("rq", 1)

test_that("the discrepancy is sigma, for equal or given weights", {
  expect_close(stein_discrepancy(as_stein(target), kernel), sqrt(mean(k)), 1e-12)
  weights <- rnorm(530, 1)
  expect_close(stein_discrepancy(as_stein(target), kernel, weights), dense_sigma(k, weights), 1e-12)
  expect_stein_error(stein_discrepancy(as_stein(target), kernel, 1:3), "shape", "weights")
  expect_stein_error(stein_discrepancy(as_stein(target), kernel, numeric(530)), "argument", "zero")
})

test_that("the cumulative discrepancy is that of each prefix", {
  weights <- runif(530)
  expected <- sapply(1:530, function(n) dense_sigma(k[1:n, 1:n, drop = FALSE], weights[1:n]))
  on_every_path(function() {
    actual <- stein_discrepancy(as_stein(target), kernel, weights, cumulative = TRUE)
    expect_close(actual, expected, 1e-11)
  })
})

test_that("without a kernel it does not depend on units", {
  units <- rep(c(1e-3, 1e5), each = 530)
  rescaled <- stein_discrepancy(target$x * units, grad = target$grad / units)
  expect_equal(rescaled, stein_discrepancy(as_stein(target)))
})
