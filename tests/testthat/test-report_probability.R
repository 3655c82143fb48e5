set.seed(1)
x <- matrix(rnorm(1800), 600, dimnames = list(NULL, c("a", "b[1]", "b[2]")))
fit <- stein_estimate(x, grad = -x)

test_that("named limits match by name", {
  expect_chances <- function(table, truth) {
    expect_identical(table$variable, names(truth))
    expect_accurate(table, truth)
  }
  expect_chances(
    stein_probability(fit, below = c("b[2]" = 1, a = -1, b = 0.5)),
    pnorm(c(a = -1, "b[1]" = 0.5, "b[2]" = 1))
  )
  expect_chances(stein_probability(fit, below = c("b[1]" = 1)), pnorm(c("b[1]" = 1)))
  expect_chances(
    stein_probability(fit, c("b[2]", "a"), above = c(a = 1), below = c(b = 0.5)),
    pnorm(c("b[2]" = 0.5, a = -1))
  )
  expect_chances(
    stein_probability(fit, c("a", "b[1]"), above = c(a = 0), below = 1),
    pnorm(c(a = 1, "b[1]" = 1)) - c(0.5, 0)
  )
  limit <- quantile(x[, 1], 0.8)
  expect_chances(stein_probability(fit, "a", below = limit), c(a = pnorm(limit[[1]])))

  expect_stein_error(stein_probability(fit, above = c(a = 1, c = 2)), "argument", "names `c`")
  expect_stein_warning(stein_probability(fit, above = c(a = 1, 2, 3)), "ignored", "name of its own")
  expect_stein_warning(table <- stein_probability(fit, "a", c(b = 1)), "ignored", "named for `a`")
  expect_chances(table, c(a = pnorm(-1)))
})

test_that("a coefficient goes by the name that brms prints, too", {
  named <- stein_estimate(`colnames<-`(x, c("b_x", "b_z", "z")), grad = unname(-x))
  expect_identical(stein_probability(named, above = c(z = 1, x = 0))$variable, c("b_x", "z"))
})

test_that("a rope's limits and a hypothesis's priors match by name", {
  rope <- function(limits) stein_summary(fit, statistics = "rope", rope = limits)$rope
  expect_identical(rope(c(upper = 1, lower = 0)), rope(0:1))
  expect_stein_warning(rope(c(a = 0, b = 1)), "ignored", "names of `rope`")

  factors <- function(prior) {
    stein_hypothesis(fit, c(first = "a > 0", "a > 1"), prior = prior)$bayes_factor
  }
  expect_identical(factors(c("a>1" = 0.1, first = 0.6)), factors(c(0.6, 0.1)))
  expect_stein_error(factors(c(second = 0.1, first = 0.6)), "argument", "`second`")
})

test_that("probabilities and moments take draws, and `f` is not taken for `fit`", {
  gap <- list(gap = ~ a - b[1])
  for (given in list(list(x, grad = -x), list(fit))) {
    ask <- function(method, ...) do.call(method, c(given, list(f = gap, ...)))
    expect_accurate(ask(stein_probability, above = 1), pnorm(-sqrt(0.5)))
    expect_equal(ask(stein_moments)$estimate, sqrt(2), tolerance = 1e-4)
  }
  expect_equal(stein_moments(x, "covariance", grad = -x), stein_moments(fit, "covariance"))
  expect_stein_error(stein_moments(fit, grad = -x), "argument", "Unused argument: `grad`")
  # Heavy tails spoil a mean, but not a probability.
  expect_silent(heavy <- stein_probability(x, f = ~ exp(4 * a), grad = -x, below = 1))
  expect_accurate(heavy, 0.5)
})

test_that("a limit just beyond the draws counts, in the estimate or else in its error", {
  between <- function(case, cdf) {
    fit <- estimate_target(case)
    above <- unname(apply(fit$values, 2, min)) - 1e-6
    below <- unname(apply(fit$values, 2, median))
    found <- stein_probability(fit, colnames(fit$values), above = above, below = below)
    expect_lt(max(abs(found$estimate - cdf(below) + cdf(above)) / found$se), 4)
    found
  }
  mixed <- hierarchical_target(500, 8)
  expect_lt(median(between(mixed, mixed$cdf)$se), 1e-3)
  between(gaussian_target(500, 6), pnorm)
})

test_that("a limit with only a few draws beyond it counts in the error", {
  for (seed in c(25, 31, 40, 45)) {
    fit <- estimate_target(log_gamma_target(500, 4, seed))
    found <- stein_probability(fit, paste0("p", 1:4), above = log(qgamma(0.004, 3)), below = 1)
    expect_lt(max(abs(found$estimate - pgamma(exp(1), 3) + 0.004) / found$se), 4)
  }
})
