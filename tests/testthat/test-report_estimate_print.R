# Full settings and a large ridge, so that no printed digit depends on the machine's rounding.
target <- log_gamma_target(150, 2)
printed_fit <- function(grad = target$grad, ...) {
  fixed_estimate(target$x, grad = grad, control = stein_control(ridge = 0.01), ...)
}

test_that("an estimate, its summary and its table print as they should", {
  fit <- printed_fit()
  expect_snapshot(print(fit), cran = TRUE)
  expect_snapshot(print(summary(fit)), cran = TRUE)
  expect_snapshot(print(stein_summary(fit, probs = c(0.1, 0.9)), max_rows = 1), cran = TRUE)
})

test_that("a problem is printed as a warning, and again below the estimates", {
  expect_snapshot(print(printed_fit(-target$grad)), cran = TRUE)
})
