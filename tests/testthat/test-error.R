without_term <- function(name, code) {
  terms <- error_terms
  on.exit(utils::assignInNamespace("error_terms", terms, "steinsolve"))
  zeroed <- modifyList(terms, stats::setNames(list(list(size = function(blend) 0)), name))
  utils::assignInNamespace("error_terms", zeroed, "steinsolve")
  code
}

worst_mean <- function(trap) {
  fit <- suppressMessages(suppressWarnings(estimate_trap(trap)))
  max(abs(coef(fit) - trap$truth) / fit$estimates$se)
}

# For each term, the worst error in standard errors on a case that needs it.
term_cases <- list(
  noise = function() {
    target <- gaussian_target(500, 3)
    worst_mean(c(target, list(f = 5 * target$x[, rep(1:3, 4)] + rnorm(6000), truth = 0)))
  },
  disagreement = function() {
    set.seed(4)
    x <- matrix(log(rgamma(2000, 2)), 200)
    max(errors_in_se(stein_summary(x, grad = 2 - exp(x), probs = 0.5), log_gamma_summary(2)["q50"]))
  },
  unseen = function() {
    set.seed(6)
    x <- matrix(rnorm(1000), ncol = 2) / sqrt(rchisq(500, 5) / 5)
    pareto <- 1 + rowSums(x^2) / 5
    worst_mean(list(x = x, f = pareto^1.25, grad = -7 / 5 * x / pareto, truth = 2))
  },
  # The only surrogate is a little out, and no draw lies between its level set and the limit.
  slivers = function() {
    fit <- estimate_target(log_gamma_target(400, 50, 4))
    found <- stein_probability(fit, "p21", below = 1)
    abs(found$estimate - pgamma(exp(1), 3)) / found$se
  },
  wrong_draws = function() {
    worst_mean(c(misspread_target(2000, 5, 5, 0.3, 2), trust = "gradients", truth = digamma(5)))
  },
  beyond = function() {
    set.seed(2)
    x <- cbind(a = rnorm(1000, 0, 0.35), b = rnorm(1000, 0, 0.35))
    narrow <- approximate_draws(x, function(x) sum(x - exp(x)), function(x) 1 - exp(x))
    fit <- suppressWarnings(stein_estimate(narrow, trust = "gradients"))
    max(abs(coef(fit) - digamma(1)) / fit$estimates$se)
  },
  mode_shares = function() {
    set.seed(1)
    worst_mean(two_modes_trap())
  },
  # Beside so large a constant, the variable itself is rounded in steps of 1 / 64.
  digits = function() {
    x <- gaussian_target(500, 1)$x
    fit <- stein_estimate(x, 1e14 + 0.007 + x, -x)
    abs(coef(fit) - 1e14 - 0.007) / fit$estimates$se
  },
  floor = function() {
    x <- gaussian_target(300, 1)$x
    worst_mean(list(x = x, grad = 5e-5 - x, truth = 0))
  }
)

test_that("every term of the error is needed", {
  expect_named(term_cases, names(error_terms))
  for (name in names(term_cases)) {
    expect_lt(term_cases[[name]](), 4, label = paste("The error with", name))
    expect_gt(without_term(name, term_cases[[name]]()), 4, label = paste("The error without", name))
  }
})

test_that("errors on a long tail stay honest with many draws", {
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

test_that("by default, standard errors are not far wider than the errors, for any statistic", {
  # Calibrated errors are 1.5 times the median error. Those near the floor may be wider at no cost.
  truth <- log_gamma_summary(3)
  runs <- lapply(1:3, function(seed) {
    target <- log_gamma_target(300, 60, seed)
    table <- stein_summary(target$x, target$x[, 1:20], target$grad)
    se <- t(table[paste0("mcse_", names(truth))])
    replace(errors_in_se(table, truth), se < 3e-4 * truth[["sd"]], NA)
  })
  errors <- do.call(cbind, runs)
  expect_gt(min(rowSums(!is.na(errors))), 30)
  expect_lt(max(1 / apply(errors, 1, median, na.rm = TRUE)), 4.5)
  expect_lt(1 / median(errors, na.rm = TRUE), 3)
})

test_that("no entry of a variable that varies has an error of zero, or one below the floor", {
  target <- gaussian_target(400, 2)
  f <- cbind(target$x, coin = rbinom(400, 1, 0.8), atom = pmax(target$x[, 1], 0))
  table <- stein_summary(target$x, f, target$grad)
  expect_gt(min(table[startsWith(names(table), "mcse")] / table$sd), 5e-5)
  exact <- stein_estimate(target$x, grad = target$grad, control = stein_control(tolerance = 0))
  expect_lt(max(exact$estimates$se), 1e-6)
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
  expect_identical(limit_of(stein_estimate(x, grad = -x)), "floor")
  precision <- rgamma(500, 2.5)
  variance <- stein_estimate(-log(precision), 1 / precision, precision - 2.5)
  expect_identical(limit_of(variance), "tail")
})
