test_that("the thinned fit at half the length scale keeps the outermost draws, and fits the mean", {
  target <- log_gamma_target(2500, 2)
  settings <- list(kernel = stein_kernel("imq", 3), poly_order = 1, ridge = 1e-8)
  weights <- main_basis(as_sample(as_stein(target)), c(settings, standardize = "none"))$half_scale
  expect_identical(sum(weights != 0), 1500L)
  ends <- c(apply(target$x, 2, order)[c(1:20, 2481:2500), ])
  expect_true(all(weights[ends] != 0))
  mcse <- sqrt(trigamma(3) / 2500)
  expect_lt(max(abs(weights %*% target$x - digamma(3))), mcse / 50)
})

test_that("errors on a long tail stay honest where that fit is thinned", {
  set.seed(2)
  errors <- replicate(8, {
    x <- matrix(rnorm(5000), ncol = 2) / sqrt(rchisq(2500, 5) / 5)
    table <- stein_estimate(x, x^2, -7 * x / (5 + rowSums(x^2)))$estimates
    (table$estimate - 5 / 3) / table$se
  })
  expect_lt(max(abs(errors)), 3)
})

test_that("a variance with a power-law tail is within four errors, even if the tail went unseen", {
  errors <- vapply(1:12, function(seed) {
    set.seed(seed)
    precision <- rgamma(500, 3)
    table <- stein_estimate(-log(precision), 1 / precision, precision - 3)$estimates
    (table$estimate - 1 / 2) / table$se
  }, 1)
  expect_lt(max(abs(errors)), 4)
})

test_that("standard errors are not much wider than the errors, for any statistic", {
  # Calibrated errors are 1.5 times the median error.
  for (centred in c(FALSE, TRUE)) {
    target <- hierarchical_target(1500, 30, centred)
    table <- stein_summary(estimate_by_fields(target), probs = 0.1)
    chance <- function(by) target$cdf(table$q10 + by * table$mcse_q10)
    errors <- cbind(
      (table$mean - target$mean) / table$mcse_mean, (table$sd - target$sd) / table$mcse_sd,
      (chance(0) - 0.1) / (chance(1 / 2) - chance(-1 / 2))
    )
    expect_lt(max(1 / apply(abs(errors), 2, median)), 4.5)
    expect_lt(1 / median(abs(errors)), 3)
    expect_lt(max(abs(errors)), 4.5)
  }
})

test_that("the error of a quantity that is all noise is the plain one", {
  target <- gaussian_target(1000, 2)
  table <- stein_estimate(target$x, matrix(rnorm(20000), 1000), target$grad)$estimates
  expect_true(all(table$se <= table$mcmc_se))
  expect_close(median(table$se), 1 / sqrt(1000), 0.05)
})

test_that("every standard error is the root of its components' squares", {
  target <- log_gamma_target(400, 2)
  fit <- stein_estimate(target$x, cbind(target$x, noise = rnorm(400), fixed = 1), target$grad)
  expect_identical(colnames(fit$errors), c("monte_carlo", "optimism", "tail", "modes", "input"))
  expect_equal(unname(sqrt(rowSums(fit$errors^2))), fit$estimates$se)
  table <- stein_summary(fit)
  totals <- sqrt(rowSums(attr(table, "errors")^2, dims = 2))
  expect_equal(unname(totals), unname(as.matrix(table[startsWith(names(table), "mcse")])))
})

test_that("the summary names what limits each estimate", {
  limit_of <- function(fit) summary(fit)$estimates$limited_by[[1]]
  set.seed(1)
  expect_identical(limit_of(estimate_trap(two_modes_trap())), "modes")
  rounded <- suppressMessages(estimate_trap(rounded_trap(spread = 0.1)))
  expect_identical(limit_of(rounded), "input")
  expect_output(print(summary(rounded)), "input: .*More draws would not help")
  x <- rnorm(500)
  expect_identical(limit_of(stein_estimate(x, x + rnorm(500), -x)), "monte_carlo")
  expect_identical(limit_of(stein_estimate(x, rep(1, 500), -x)), NA_character_)
  precision <- rgamma(500, 2.5)
  variance <- stein_estimate(-log(precision), 1 / precision, precision - 2.5)
  expect_identical(limit_of(variance), "tail")
})
