test_that("where only a flexible fit goes wrong, a stiffer one is chosen without a warning", {
  for (trap in list(two_modes_trap, angle_trap, laplace_trap)) {
    runs <- run_trap(trap, 1:8)
    expect_lt(max(runs$z), 4)
    expect_identical(unique(runs$problems), "")
  }
  expect_gt(median(run_trap(laplace_trap)$gain), 3)
})

test_that("moments, probabilities and predictions pass the same checks", {
  set.seed(1)
  fit <- estimate_trap(two_modes_trap())
  expect_accurate(stein_moments(fit, "variance"), 1 + 144 * 0.21)
  expect_accurate(stein_probability(fit, above = 6), 0.3)
  expect_accurate(predict(fit, function(x) cos(x)), exp(-1 / 2) * (0.7 + 0.3 * cos(12)))

  trap <- ordered_trap()
  expect_stein_warning(fit <- estimate_trap(trap), "identity")
  expect_silent(later <- predict(fit, function(x) x[["b"]] - x[["a"]]))
  expect_accurate(later, diff(trap$truth), gain = 0)
  expect_identical(summary(later)$estimates$method, "mcmc")
  expect_named(later$problems, "identity")
})

test_that("a constraint between parameters is named, and the averages are reported", {
  runs <- run_trap(ordered_trap)
  expect_lt(max(runs$z), 4)
  expect_identical(unique(runs$problems), "identity")
  set.seed(1)
  expect_stein_warning(fit <- estimate_trap(ordered_trap()), "identity", "log\\(b - a\\).*trust")
  table <- as.data.frame(fit)
  expect_equal(table$estimate, table$mcmc_mean)
  # The gradients are those of the unconstrained normals.
  expect_true(all(table$se >= abs(table$estimate - c(0, 2.4)) - 1e-8))
})

test_that("trusting the gradients corrects an approximate sampler", {
  x <- 0.5 + 1.3 * gaussian_target(500, 2)$x
  expect_stein_warning(fit <- stein_estimate(x, grad = -x, trust = "gradients"), "identity", "asks")
  expect_accurate(fit, c(0, 0), gain = 100)
  expect_accurate(stein_moments(fit, "variance"), c(1, 1), gain = 100)
  expect_stein_warning(fit <- stein_estimate(x, grad = -x), "identity")
  expect_equal(coef(fit), colMeans(x))
  expect_accurate(fit, c(0, 0), gain = 0, z = 1.96)
  expect_stein_error(stein_estimate(x, grad = -x, trust = "draws"), "argument", "`trust`")
})

test_that("settings given in full are followed to the letter, with the warning", {
  x <- 0.5 + gaussian_target(300, 1)$x
  expect_stein_warning(fit <- fixed_estimate(x, grad = -x, poly_order = 1), "identity", "in full")
  expect_lt(abs(coef(fit)), 1e-8)
  set.seed(1)
  trap <- two_modes_trap()
  expect_stein_warning(
    suppressWarnings(fixed_estimate(trap$x, grad = trap$grad), "steinsolve_warning_identity"),
    "modes", "2 separate modes"
  )
})

test_that("the warning says truly whether the quantiles are the plain ones", {
  x <- 0.3 + gaussian_target(1000, 1)$x
  expect_stein_warning(table <- stein_summary(x, grad = -x), "identity", "plain draws' answers")
  expect_equal(c(table$mean, table$sd, table$q50), c(mean(x), sd(x), median(x)))
  expect_stein_warning(fit <- fixed_estimate(x, grad = -x), "identity", "each Stein estimate")
  table <- stein_summary(fit)
  expect_lt(max(abs(c(table$mean, table$sd - 1, table$q50))), 0.01)
})

test_that("burn-in left in a chain still gets an interval that covers", {
  for (seed in 1:6) {
    x <- gaussian_target(600, 2, seed)$x
    x[1, ] <- c(25, -15)
    for (i in 2:600) x[i, ] <- 0.95 * x[i - 1, ] + sqrt(1 - 0.95^2) * x[i, ]
    target <- log(qgamma(pnorm(-x, log.p = TRUE), 3, lower.tail = FALSE, log.p = TRUE))
    for (trust in c("both", "gradients")) {
      fit <- suppressWarnings(stein_estimate(target, grad = 3 - exp(target), trust = trust))
      expect_accurate(fit, rep(digamma(3), 2), gain = 0, z = 2.5)
    }
  }
})

test_that("a bounded variable is never told that its mean may not exist", {
  set.seed(1)
  share <- rbeta(1000, 0.05, 3)
  share <- share[share > 1e-300]
  grad <- -0.95 / share - 2 / (1 - share)
  expect_silent(fit <- stein_estimate(share, grad = grad, lower = 0, upper = 1))
  expect_accurate(fit, 0.05 / 3.05)
})

test_that("an entry that reaches the tolerance gets no further fits, and still covers its error", {
  target <- hierarchical_target(1000, 6)
  with_tolerance <- function(tolerance) {
    estimate_target(target, control = stein_control(tolerance = tolerance))
  }
  uses_kernel <- function(fit) grepl("kernel", summary(fit)$estimates$method)
  loose <- with_tolerance(0.003)
  expect_false(any(uses_kernel(loose)))
  expect_true(all(loose$estimates$se < 0.003 * target$sd))
  expect_accurate(loose, target$mean)
  expect_equal(predict(loose, target$f)$estimates, loose$estimates)
  table <- stein_summary(loose)
  # No fit brings the spread of the scale that far.
  expect_true(all(as.matrix(table[-2, startsWith(names(table), "mcse")]) < 0.003 * target$sd[-2]))
  all <- with_tolerance(0)
  expect_true(any(uses_kernel(all)))
  expect_lt(median(all$estimates$se / loose$estimates$se), 0.5)
  expect_stein_error(stein_control(tolerance = -1), "argument", "`tolerance`")
})

test_that("a summary searches for a kernel only if cheaper bases miss the tolerance", {
  target <- gaussian_target(500, 2)
  searches <- function(tolerance) {
    control <- stein_control(tolerance = tolerance)
    request <- new_request(target$x, sin(target$x), target$grad, control = control)
    known <- means_of_draws(request, seq_along)$sample$known
    !is.null(remember(known, list("settings", request$plan), NULL)$search)
  }
  expect_false(searches(0.01))
  expect_true(searches(0))
})

test_that("stopping early hides no bias that the later fits would have shown", {
  errors <- vapply(1:12, function(seed) {
    target <- hierarchical_target(1000, 6, seed = seed)
    table <- stein_summary(target$x, target$f, target$grad, probs = 0.5)
    (table$mean - target$mean) / table$mcse_mean
  }, numeric(8))
  expect_lt(max(abs(errors)), 4)
})
