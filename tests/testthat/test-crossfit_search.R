test_that("a ridge that was not tried, as too small to matter, has the error of one that was", {
  target <- log_gamma_target(400, 8)
  search <- function(...) {
    tried <- stein_estimate(as_stein(target), kernel = stein_kernel("imq", 3), ...)$search
    tried[tried$standardize == "diagonal" & tried$poly_order == 1, ]
  }
  tuned <- search(standardize = "diagonal")
  expect_identical(sort(tuned$ridge), c(1e-12, 1e-10, 1e-8))
  expect_length(unique(tuned$error), 1)
  tried <- search(standardize = "diagonal", control = stein_control(ridge = 1e-8))
  expect_close(tried$error, tuned$error[[1]], 1e-3)
})

test_that("the search ends at its first settings once shared terms outdo them", {
  target <- hierarchical_target(2400, 20)
  fit <- estimate_target(target)
  expect_true(fit$settings$kernel_idle)
  expect_identical(nrow(unique(fit$search[c("standardize", "order", "lengthscale", "ridge")])), 4L)
  expect_mean_gain(fit, target$mean, 300)
})
