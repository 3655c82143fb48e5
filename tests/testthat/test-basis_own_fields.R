test_that("many groups are served by each quantity's own terms", {
  target <- hierarchical_target(1000, 150)
  fit <- estimate_by_fields(target)
  expect_null(fit$settings$terms)
  table <- summary(fit)$estimates
  expect_gt(mean(startsWith(table$method, "own fields")), 0.8)
  expect_mean_gain(fit, target$mean, 300)
  # The shared parameters are the hardest, and the ones that people report.
  expect_gt(min(table$gain[1:2]), 30)
  # Overfit in the groups would show as too narrow or too wide a posterior for these.
  hubs <- stein_summary(predict(fit, target$f[, 1:2]), probs = 0.05)
  expect_lt(max(abs(hubs$sd - target$sd[1:2]) / hubs$mcse_sd), 3)
  level <- function(q) target$cdf(replace(target$mean, 1:2, q))[1:2]
  expect_true(all(abs(level(hubs$q5) - 0.05) < level(hubs$q5 + 3 * hubs$mcse_q5) - level(hubs$q5)))
  expect_gt(min(attr(hubs, "gain")), 5)
  for (j in c(1, 2, 77)) {
    expect_equal(sum(weights(fit, table$variable[[j]]) * target$f[, j]), table$estimate[[j]])
  }
})

test_that("quantities beyond one batch get the answers that they get alone", {
  target <- log_gamma_target(50001, 2)
  powers <- seq(0.1, 1, length.out = 45)
  values <- cbind(exp(outer(target$x[, 1], powers)), 7, target$x[, 2])
  estimate <- function(columns) {
    stein_estimate(
      target$x, values[, columns], target$grad,
      kernel = "none", poly_order = 3, standardize = "diagonal", control = stein_control(ridge = 0)
    )
  }
  together <- estimate(1:47)
  expect_accurate(estimate(c(1, 45)), gamma(3 + powers[c(1, 45)]) / 2)
  expect_equal(
    together$estimates[c(1, 41, 46, 47), -1], estimate(c(1, 41, 46, 47))$estimates[-1],
    ignore_attr = TRUE
  )
})
