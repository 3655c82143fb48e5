target <- log_gamma_target(500, 2)
fit <- stein_estimate(target$x, cbind(target$x, sum = rowSums(target$x)), target$grad)
variance <- trigamma(3)

test_that("variances, standard deviations and covariances match exact ones", {
  expect_accurate(stein_moments(fit, "variance"), variance * c(1, 1, 2), gain = 3)
  expect_accurate(stein_moments(fit, "sd", "p1"), sqrt(variance), gain = 3)
  covariances <- stein_moments(fit, "covariance")
  expect_accurate(covariances, variance * c(1, 0, 1, 1, 1, 2), gain = 3)
  expect_identical(covariances$with, c("p1", "p2", "sum", "p2", "sum", "sum"))
  expect_equal(covariances$mcmc_mean[[2]], cov(target$x)[1, 2] * 499 / 500)
})

test_that("probabilities match exact ones, and an unseen tail keeps an error", {
  expect_accurate(
    stein_probability(fit, c("p1", "p2"), below = c(0, 1)), pgamma(exp(0:1), 3), gain = 1.2
  )
  expect_accurate(stein_probability(fit, "p1", 0.5, 1.5), diff(pgamma(exp(c(0.5, 1.5)), 3)))
  expect_message(unseen <- stein_probability(fit, "p1", above = 3), "beyond what they can measure")
  expect_identical(unseen$estimate, 0)
  expect_gte(unseen$se, 1.5 / 500)
  expect_stein_error(stein_probability(fit), "argument", "above")
})

test_that("signed weights cannot push a variance or a probability out of range", {
  small <- gaussian_target(40, 1)
  negative <- which.min(weights(fixed_estimate(as_stein(small))))
  spike <- fixed_estimate(as_stein(small), replace(numeric(40), negative, 1))
  expect_lt(coef(spike), 0)
  expect_equal(stein_probability(spike, above = 0.5)$estimate, 1 / 40)
  expect_equal(stein_probability(spike, below = 0.5)$estimate, 39 / 40)
  expect_equal(stein_moments(spike, "variance")$estimate, 39 / 1600)
})

test_that("predict reuses the weights and equals a fresh estimate with the same settings", {
  f <- function(x) c(root = exp(x[["p1"]] / 2), step = x[["p2"]] > 1)
  predicted <- predict(fit, f)
  expect_identical(weights(predicted), weights(fit))
  expect_equal(predicted$estimates, stein_estimate(fit$draws, f, settings = fit$settings)$estimates)

  stopped <- fixed_estimate(fit$draws, precond = "none", control = stein_control(0, max_iter = 3))
  expect_equal(
    coef(predict(stopped, target$x[, 1]^2))[[1]], sum(weights(stopped) * target$x[, 1]^2)
  )
})

test_that("an undefined variable costs the others' moments and probabilities nothing", {
  draws <- as_stein(gaussian_target(300, 2))
  sound <- stein_estimate(draws)
  draws$variables <- cbind(draws$variables, broken = replace(draws$x[, 1], 7, NaN))
  fit <- suppressWarnings(stein_estimate(draws))
  for (ask in list(stein_moments, function(fit) stein_probability(fit, above = 1))) {
    expect_equal(ask(fit)$estimate, c(ask(sound)$estimate, NA))
  }
  covariances <- stein_moments(fit, "covariance")
  expect_identical(is.na(covariances$estimate), covariances$with == "broken")
  expect_stein_error(stein_moments(fit, variables = "broken"), "nonfinite", "row 7")
})

test_that("variances gain from the terms that were grown for the means, and agree everywhere", {
  target <- hierarchical_target(2400, 12)
  fit <- estimate_by_fields(target)
  spreads <- stein_moments(fit, "sd")
  expect_gain(spreads$estimate, spreads$se, spreads$mcmc_mean, target$sd, 1000)
  expect_equal(stein_summary(fit, probs = 0.5)$sd, spreads$estimate)
  covariances <- stein_moments(fit, "covariance", c("mu", "theta[2]"))
  expect_equal(covariances$estimate[-2], spreads$estimate[c(1, 4)]^2)
})

test_that("a plain standard deviation is that of sd(), here and in a summary", {
  f <- cbind(target$x, count = rpois(500, exp(target$x[, 1])), step = target$x[, 2] > 1)
  sound <- stein_estimate(target$x, f, target$grad)
  spreads <- stein_moments(sound)
  expect_equal(spreads$mcmc_mean, unname(apply(f, 2, sd)))
  expect_identical(spreads$estimate[3:4], spreads$mcmc_mean[3:4])
  expect_identical(stein_summary(sound)$sd, spreads$estimate)
  disputed <- suppressWarnings(stein_estimate(target$x, f, -target$grad))
  expect_equal(stein_moments(disputed)$estimate, spreads$mcmc_mean)
  expect_equal(stein_summary(disputed)$sd, spreads$mcmc_mean)
})
