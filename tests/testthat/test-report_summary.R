target <- hierarchical_target(2400, 12)
table <- stein_summary(target$x, f = target$f, grad = target$grad)

test_that("a hierarchical summary has posterior's columns, and far beats the plain one", {
  expect_named(table, c(
    "variable", "mean", "sd", "q5", "q50", "q95",
    "mcse_mean", "mcse_sd", "mcse_q5", "mcse_q50", "mcse_q95"
  ))
  expect_gain(table$mean, table$mcse_mean, colMeans(target$f), target$mean, 300)
  expect_gain(table$sd, table$mcse_sd, apply(target$f, 2, sd), target$sd, 100)
  # On the scale of the exact distribution function.
  levels <- function(quantiles) apply(as.matrix(quantiles), 2, target$cdf)
  probs <- c(0.05, 0.5, 0.95)
  found <- levels(table[4:6])
  plain <- levels(t(apply(target$f, 2, quantile, probs)))
  expect_gain(found, levels(table[4:6] + table[9:11]) - found, plain, rep(probs, each = 14), 50)
})

test_that("a summary of an estimate is that of its draws, and agrees with the other functions", {
  draws <- as_stein(log_gamma_target(400, 2, rho = 0.5))
  fit <- stein_estimate(draws)
  table <- stein_summary(fit, probs = c(0.9, 0.025))
  expect_equal(table, stein_summary(draws, probs = c(0.9, 0.025)))
  expect_identical(table$mean, unname(coef(fit)))
  expect_equal(table$sd, stein_moments(fit)$estimate)
  expect_equal(cbind(table$q90, table$q2.5), quantile(fit, c(0.9, 0.025)), ignore_attr = TRUE)
  expect_stein_error(stein_summary(fit, trust = "both"), "argument", "Unused")
  for (probs in list(1.5, NA_real_, "a", numeric(), c(0.5, 0.5))) {
    expect_stein_error(stein_summary(fit, probs = probs), "argument", "probs")
  }
})

test_that("integers, noise, atoms and constants get the plain answer and posterior's MCSE", {
  normal <- metropolis_target(1200, 2)
  x <- normal$x
  f <- cbind(count = rpois(1200, exp(x[, 1] + 2)), atom = pmax(x[, 2], 0))
  f <- cbind(f, noisy = x[, 1] + rnorm(1200))
  table <- stein_summary(x, f = cbind(f, fixed = 2.5), grad = -x, chain = rep(1:2, each = 600))
  probs <- c(0.05, 0.5, 0.95)
  for (j in 1:3) {
    chains <- matrix(f[, j], 600)
    expect_equal(unlist(table[j, 4:6]), quantile(chains, probs), ignore_attr = TRUE)
    expected <- posterior::mcse_quantile(chains, probs)
    # Ties make posterior's error zero.
    expect_equal(unlist(table[j, 9:11])[expected > 0], expected[expected > 0], ignore_attr = TRUE)
    expect_gt(min(table[j, 9:11]), 0)
    expect_lte(table$mcse_sd[[j]], 1.01 * posterior::mcse_sd(chains))
  }
  expect_identical(unname(attr(table, "plain")[, "q50"]), c(TRUE, TRUE, TRUE, FALSE))
  expect_output(print(table), "[0-9]\\*.*own answer.*, 1 for quantiles")
  expect_equal(table$sd[1:2], unname(apply(f[, 1:2], 2, sd)))
  expect_equal(unlist(table[4, -1]), c(2.5, 0, 2.5, 2.5, 2.5, numeric(5)), ignore_attr = TRUE)
})

test_that("a variable that is not finite costs the others nothing", {
  draws <- as_stein(gaussian_target(300, 2))
  draws$variables[7, 1] <- NaN
  expect_stein_warning(table <- stein_summary(draws), "nonfinite")
  expect_true(all(is.na(table[1, -1])))
  expect_lt(abs(table$q95[[2]] - qnorm(0.95)), 0.01)
  expect_output(print(table), "p2")
})

test_that("a disagreement is warned of once, and every entry then covers it", {
  set.seed(1)
  x <- rnorm(1000, 0.4, 1.3)
  truth <- c(0, 1, qnorm(c(0.05, 0.5, 0.95)))
  warned <- capture_warnings(both <- stein_summary(x, grad = -x))
  expect_length(warned, 1)
  plain <- c(mean(x), sd(x), quantile(x, c(0.05, 0.5, 0.95)))
  expect_equal(unlist(both[2:6]), plain, ignore_attr = TRUE)
  expect_lt(max(abs(both[2:6] - truth) / both[7:11]), 2)
  expect_output(print(both), "Caution: the gradients break")
  trusting <- suppressWarnings(stein_summary(x, grad = -x, trust = "gradients"))
  expect_lt(max(abs(trusting[2:6] - truth)), 0.01)
})

test_that("spreads and quantiles are sound on modes, kinks and jumps", {
  traps <- list(
    list(make = two_modes_trap, density = function(x) log(0.7 * dnorm(x) + 0.3 * dnorm(x, 12))),
    list(make = laplace_trap, density = function(b) -(b - 1)^2 / 2 - 1.5 * abs(b)),
    list(make = change_point_trap, density = change_point_density)
  )
  grid <- seq(-8, 20, by = 0.001) + 0.0005
  for (trap in traps) {
    mass <- exp(vapply(grid, trap$density, 1))
    mass <- mass / sum(mass)
    quantiles <- approx(cumsum(mass), grid + 0.0005, c(0.05, 0.5, 0.95), ties = "ordered")$y
    truth <- c(sqrt(sum(mass * grid^2) - sum(mass * grid)^2), quantiles)
    for (seed in 1:3) {
      set.seed(seed)
      table <- stein_summary(suppressWarnings(estimate_trap(trap$make())))
      expect_lt(max(abs(table[3:6] - truth) / table[8:11]), 4)
    }
  }
})

test_that("a summary prints a few rows and its worth, and survives subsetting and saving", {
  printed <- capture.output(print(table))
  expect_match(printed, "4 more", all = FALSE)
  expect_match(printed, "From 2,400 draws", all = FALSE)
  gains <- "[0-9,]{6} for means, [0-9,]{6} for standard deviations, [0-9,]{6} for quantiles"
  expect_match(printed, gains, all = FALSE)
  expect_false(any(grepl("*", printed, fixed = TRUE)))
  expect_output(print(table[2, ]), "[0-9,]{5} for means")
  expect_lte(max(nchar(printed)), 80)
  expect_output(print(table[3, ]), "theta\\[1\\].*for quantiles")
  expect_output(print(table[c("variable", "q5")]), "theta\\[12\\]")
  expect_identical(class(as.data.frame(table)), "data.frame")
  expect_identical(unserialize(serialize(table, NULL)), table)
})

test_that("the spread of a variable with a power-law tail is not confidently too small", {
  for (seed in c(1, 4, 15, 33)) {
    set.seed(seed)
    precision <- rgamma(500, 3)
    table <- suppressWarnings(stein_summary(-log(precision), 1 / precision, precision - 3))
    expect_lt(abs(table$sd - 0.5) / table$mcse_sd, 4.5)
  }
})

test_that("one fit that loses a scale's tail does not cost the scale its gain", {
  herds <- stein_moments(stein_estimate(herd_draws))
  expect_gt(min(herds$mcmc_se / herds$se), 2)
})

test_that("coarse rounding counts in the errors of spreads and quantiles", {
  set.seed(1)
  table <- stein_summary(suppressWarnings(estimate_trap(rounded_trap())))[1, ]
  truth <- c(0.005, qnorm(c(0.05, 0.5, 0.95), 1987.654321, 0.005))
  expect_lt(max(abs(table[3:6] - truth) / table[8:11]), 2.5)
})

test_that("rows are chosen by name, stem or pattern, from draws or from an estimate", {
  target <- log_gamma_target(300, 3)
  colnames(target$x) <- colnames(target$grad) <- c("a", "m[1,1]", "m[1,2]")
  draws <- as_stein(target)
  fit <- stein_estimate(draws)
  whole <- stein_summary(fit)
  for (x in list(draws, fit)) {
    chosen <- stein_summary(x, variables = c("m[1, 2]", "a"))
    expect_identical(chosen$variable, c("m[1,2]", "a"))
    expect_lt(max(abs(chosen$q50 - log(qgamma(0.5, 3))) / chosen$mcse_q50), 3.5)
  }
  expect_identical(chosen$mean, whole$mean[c(3, 1)])
  names_of <- function(wanted, ...) {
    colnames(target$x)[select_variables(wanted, colnames(target$x), "variables", ...)]
  }
  by_posterior <- function(...) {
    posterior::variables(posterior::subset_draws(posterior::as_draws_matrix(target$x), ...))
  }
  expect_identical(names_of("m"), by_posterior("m"))
  expect_identical(names_of(c("2", "z"), regex = TRUE), by_posterior(c("2", "z"), regex = TRUE))
  expect_stein_error(stein_summary(fit, variables = "z", regex = TRUE), "argument", "names `z`")
  expect_stein_error(stein_summary(fit, variables = "m[", regex = TRUE), "argument", "regular")

  other <- stein_summary(fit, f = function(p) exp(p[["a"]]))
  expect_lt(abs(other$mean - 3) / other$mcse_mean, 3.5)
  expect_lt(abs(other$sd - sqrt(3)) / other$mcse_sd, 3.5)
  expect_identical(as.data.frame(summary(fit))[names(fit$estimates)], fit$estimates)
})

test_that("a summary prints at any scale, and with any rows", {
  target <- gaussian_target(100, 1)
  a <- target$x[, 1]
  table <- stein_summary(as_stein(target), cbind(tiny = 1e-12 * a, huge = 1e15 * a, fixed = 1))
  for (row in 1:3) expect_output(print(table[row, ]), table$variable[[row]])
})
