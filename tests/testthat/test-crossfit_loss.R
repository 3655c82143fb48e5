test_that("residuals are capped at four times the tenth largest, unless their draw has weight", {
  set.seed(1)
  residuals <- matrix(rcauchy(600), 200)
  expected <- function(weights) {
    limit <- rep(4 * apply(abs(residuals), 2, sort)[191, ], each = 200)
    sign(residuals) * pmin(abs(residuals), pmax(limit, abs(residuals) * abs(weights) * 200))
  }
  for (weights in list(runif(200) / 400, matrix(rnorm(600) / 200, 200))) {
    expect_equal(cap_residuals(residuals, weights), expected(weights))
  }
  expect_true(any(expected(0) != residuals))
})

test_that("the plain average's held-out loss is its variance", {
  target <- gaussian_target(4000, 1)
  expect_close(plain_loss(as_sample(as_stein(target)), target$x), var(target$x) / 4000, 0.01)
})
