test_that("a narrow parameter's six digits count in its standard error", {
  for (spread in c(0.003, 0.005, 0.02, 1)) {
    expect_lt(max(run_trap(function() rounded_trap(spread = spread))$z), 4)
  }
})

test_that("sig_figs is named when rounding limits the answer, and only then", {
  set.seed(1)
  expect_stein_warning(estimate_trap(rounded_trap()), "rounding", "`year`.*sig_figs")
  expect_message(fit <- estimate_trap(rounded_trap(spread = 1)), "sig_figs")
  expect_output(print(fit), "sig_figs")
  expect_silent(predict(fit))

  target <- lapply(log_gamma_target(300, 10), signif, 6)
  expect_silent(stein_estimate(as_stein(target)))
})

test_that("the digits that were written are recognised", {
  values <- cbind(signif(100 + runif(50), 5), round(rnorm(50), 3), rnorm(50))
  expect_equal(written_precision(values)$step, c(0.01, 0.001, 0))
})
