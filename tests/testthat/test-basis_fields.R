target <- hierarchical_target(2400, 30)
fit <- estimate_by_fields(target)

test_that("hierarchical means gain a thousandfold, centred or not", {
  expect_mean_gain(fit, target$mean, 1000)
  centred <- hierarchical_target(2400, 30, centred = TRUE)
  expect_mean_gain(estimate_by_fields(centred), centred$mean, 1000)
  expect_mean_gain(estimate_by_fields(target, estimator = "control_variate"), target$mean, 1000)
})

test_that("the summary names each quantity's basis and counts its terms", {
  table <- summary(fit)$estimates
  expect_match(table$method, "fields")
  expect_true(all(table$terms > 0))
  expect_output(print(summary(fit)), "shared terms")
})

test_that("weights reproduce the estimates, and settings repeat them", {
  for (j in c(1, 2, 9)) {
    expect_equal(sum(weights(fit, colnames(target$f)[[j]]) * target$f[, j]), coef(fit)[[j]])
  }
  expect_equal(sum(weights(fit)), 1)
  expect_equal(estimate_target(target, settings = fit$settings)$estimates, fit$estimates)
  expect_equal(predict(fit, target$f)$estimates, fit$estimates)
})

test_that("new quantities, and other draws, get terms of their own", {
  expect_mean_gain(predict(fit, target$f^2), target$mean^2 + target$sd^2, 300)
  smaller <- hierarchical_target(1000, 12)
  expect_mean_gain(estimate_target(smaller, settings = fit$settings), smaller$mean, 100)
})

test_that("altered terms are refused", {
  for (wrong in list(33L, -1L, NA, 1.5)) {
    settings <- fit$settings
    settings$terms[2, 3] <- wrong
    expect_stein_error(estimate_target(target, settings = settings), "argument", "altered")
  }
})

test_that("a kernel that adds nothing is idle, yet is there to be used and plotted", {
  expect_true(fit$settings$kernel_idle)
  expect_identical(rownames(fit$shares)[[1]], "fields")
  nodes <- standardize_nodes(target, standardizer(target$x, fit$settings$standardize))
  expect_equal(fit$sigma, stein_discrepancy(as_stein(nodes), fit$settings$kernel, weights(fit)))
  control <- stein_control(tol = 0, max_iter = 2)
  iterated <- stein_estimate(fit$draws, "x[1]", settings = fit$settings, control = control)
  expect_identical(iterated$iterations, 2L)
  pdf(NULL)
  on.exit(dev.off())
  for (type in c("estimates", "sigma", "weights", "search")) expect_identical(plot(fit, type), fit)
})

test_that("a kernel that is kept has a sigma, and terms beside it that are fitted exactly", {
  small <- hierarchical_target(1200, 8)
  both <- estimate_by_fields(small)
  expect_false(both$settings$kernel_idle)
  expect_gt(both$sigma, 0)
  nodes <- standardize_nodes(small, standardizer(small$x, "diagonal"))
  values <- term_values(nodes, both$settings$terms)
  expect_lt(max(abs(both$candidate_weights[, "fields"] %*% values) / apply(values, 2, sd)), 1e-5)
  expect_mean_gain(both, small$mean, 100)
})

test_that("terms that fit every draw of a long tail still allow for what lies beyond", {
  z <- vapply(1:6, function(seed) {
    set.seed(seed)
    precision <- rgamma(500, 3)
    shift <- rnorm(500) / sqrt(precision)
    grad <- cbind(precision * (1 + shift^2 / 2) - 3.5, -precision * shift)
    table <- stein_estimate(cbind(-log(precision), shift), 1 / precision, grad)$estimates
    (table$estimate - 0.5) / table$se
  }, 1)
  expect_lt(max(abs(z)), 3)
})
