test_that("results stored in format 1 still open whole", {
  stored <- readRDS(test_path("fixtures", "format-1.rds"))
  truth <- rep(digamma(3), 2)
  expect_accurate(stored$estimate, truth, gain = 3)
  expect_equal(predict(stored$estimate)$estimates, stored$estimate$estimates, tolerance = 1e-3)
  expect_accurate(stein_estimate(stored$draws, settings = stored$estimate$settings), truth)
  expect_accurate(stein_moments(stored$estimate, "variance"), rep(trigamma(3), 2))
  expect_equal(
    stein_discrepancy(stored$draws, stored$kernel, weights(stored$solve)), stored$solve$sigma
  )
  expect_lt(max(abs(summary(stored$importance)$mean - truth)), 0.05)
  again <- stein_solve(stored$draws, stored$kernel, stored$precond, control = stored$control)
  expect_equal(again$weights, stored$solve$weights, tolerance = 1e-5)
  expect_lt(max(abs(stein_summary(stored$estimate)$mean - truth)), 0.05)
  for (result in stored) expect_output(print(result))
})

test_that("results stored in format 2 still open whole, with their terms", {
  stored <- readRDS(test_path("fixtures", "format-2.rds"))
  fit <- stored$hierarchical
  expect_gt(ncol(fit$settings$terms), 10)
  expect_gt(sum(lengths(fit$own_weights)), 0)
  by_weights <- vapply(colnames(fit$values), function(name) {
    sum(weights(fit, name) * fit$values[, name])
  }, 1)
  expect_equal(by_weights, coef(fit))
  expect_accurate(predict(fit, fit$values), hierarchical_target(220, 6)$mean, gain = 2)
  expect_equal(stein_summary(stored$estimate)$mean, stored$table$mean)
  for (result in stored) expect_output(print(result))
})

test_that("stored settings still work, and an older estimate's components are unknown", {
  groups <- hierarchical_target(220, 6)
  for (version in 2:3) {
    fit <- readRDS(test_path("fixtures", sprintf("format-%d.rds", version)))$hierarchical
    again <- estimate_target(groups, settings = fit$settings)
    same <- c("poly_order", "standardize", "ridge", "terms", "fallbacks")
    expect_identical(unclass(again$settings)[same], unclass(fit$settings)[same])
    expect_identical(again$settings$kernel, open_result(fit$settings$kernel))
    expect_accurate(again, groups$mean, gain = 2)
    expect_identical(unique(is.na(summary(fit)$estimates$limited_by)), version == 2)
  }
})

test_that("results stored in format 3 still open whole, with their components", {
  stored <- readRDS(test_path("fixtures", "format-3.rds"))
  expect_equal(unname(sqrt(rowSums(stored$estimate$errors^2))), stored$estimate$estimates$se)
  expect_evidence(stored$evidence, 2 * lgamma(3), 0.1)
  expect_equal(with(stored, stein_compare(a = evidence, b = evidence)), stored$comparison)
  expect_equal(stein_summary(stored$estimate)$mean, stored$table$mean)
  for (result in stored) expect_output(print(result))
})

test_that("every new result survives saving, and holds no environment", {
  draws <- as_stein(log_gamma_target(60, 2))
  fit <- stein_estimate(draws, function(x) x^2, precond = "fitc")
  for (result in list(draws, fit, summary(fit), stein_solve(draws), stein_importance(draws))) {
    path <- tempfile()
    saveRDS(result, path, refhook = function(reference) stop("holds an environment"))
    expect_identical(readRDS(path), result)
    expect_identical(result$format_version, 3L)
  }
})

test_that("a newer format is refused", {
  solved <- stein_solve(as_stein(gaussian_target(20, 1)))
  solved$format_version <- 99L
  expect_stein_error(weights(solved), "format", "Update")
})
