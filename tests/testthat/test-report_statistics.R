set.seed(1)
x <- cbind(log(abs(rnorm(2000))), log(rgamma(2000, 3)), rnorm(2000))
grad <- cbind(1 - exp(2 * x[, 1]), 3 - exp(x[, 2]), -x[, 3])
f <- cbind(
  scale = exp(x[, 1]), negated = -exp(2 * x[, 1]), rate = exp(x[, 2]), shift = x[, 3] - 0.5
)
fit <- stein_estimate(x, f, grad, chain = rep(1:4, each = 500))

errors_of <- function(table, column, truth) {
  abs(table[[column]] - truth) / table[[paste0("mcse_", column)]]
}

test_that("modes and shortest intervals match exact ones, at a bound too", {
  table <- stein_summary(fit, statistics = c("hdi", "mode"), level = 0.9)
  columns <- c("mode", "hdi_lower", "hdi_upper")
  expect_named(table, c("variable", columns, paste0("mcse_", columns)))
  width <- function(p) diff(qgamma(p + c(0, 0.9), 3))
  rate <- qgamma(optimize(width, c(0, 0.1), tol = 1e-10)$minimum + c(0, 0.9), 3)
  z <- qnorm(0.95)
  expect_lt(max(errors_of(table, "mode", c(0, 0, 2, -0.5))), 3)
  expect_lt(max(errors_of(table, "hdi_lower", c(0, -z^2, rate[[1]], -z - 0.5))), 3)
  expect_lt(max(errors_of(table, "hdi_upper", c(z, 0, rate[[2]], z - 0.5))), 3)
  expect_identical(c(table$hdi_lower[[1]], table$hdi_upper[[2]], table$mode[[2]]), c(0, 0, 0))
  expect_lt(max(table[3:4, paste0("mcse_", columns)]), 0.015)
  expect_false(any(attr(table, "plain")))
})

test_that("an exponential's mode is at its bound, and a flat density has one region", {
  for (seed in 1:5) {
    set.seed(seed)
    a <- cbind(a = rexp(400))
    table <- stein_summary(a, grad = 0 * a - 1, lower = 0, statistics = "mode")
    expect_lt(errors_of(table, "mode", 0), 4)
    set.seed(seed)
    a <- cbind(a = runif(400, 2, 5))
    expect_silent(stein_summary(a, grad = 0 * a, lower = 2, upper = 5, statistics = "hdi"))
  }
})

test_that("direction, equivalence and convergence match exact answers and posterior's", {
  table <- stein_summary(fit, statistics = c("direction", "convergence"), rope = c(-1, 1))
  expect_lt(max(errors_of(table, "direction", c(1, 1, 1, pnorm(0.5)))), 3)
  within <- c(rep(2 * pnorm(1) - 1, 2), pgamma(1, 3), pnorm(1.5) - pnorm(-0.5))
  expect_lt(max(errors_of(table, "rope", within)), 3)
  expect_lt(max(table$mcse_rope, table$mcse_direction), 0.002)
  expect_equal(table$rhat[[3]], posterior::rhat(matrix(f[, 3], 500)))
  expect_equal(table$ess_bulk[[3]], posterior::ess_bulk(matrix(f[, 3], 500)))
  expect_output(print(table), "direction +rope +rhat +ess_bulk")
  expect_output(print(stein_summary(fit, statistics = "convergence")), "rhat")
})

test_that("discrete and noisy variables get plain answers whose errors cover", {
  errors <- replicate(10, {
    plain <- cbind(count = rpois(2000, 3.5), noise = rnorm(2000), fixed = 2)
    table <- stein_summary(fit, f = plain, statistics = c("mode", "hdi", "direction"))
    expect_true(all(attr(table, "plain")[1:2, c("mode", "hdi_lower")]))
    expect_identical(unlist(table[3, c("mode", "mcse_mode")], use.names = FALSE), c(2, 0))
    c(
      errors_of(table[1:2, ], "mode", c(3, 0)), errors_of(table[2, ], "hdi_upper", qnorm(0.975)),
      errors_of(table[1, ], "direction", 1 - exp(-3.5))
    )
  })
  expect_lt(max(errors), 4)
  expect_gt(mean(errors < 2), 0.85)
})

test_that("a region in two parts is warned of, and a level beyond the draws", {
  two <- cbind(two = rnorm(2000) + 7 * rbinom(2000, 1, 0.4))
  expect_stein_warning(table <- stein_summary(fit, f = two, statistics = "hdi"), "region", "`two`")
  expect_output(print(table), "not one interval")
  expect_stein_warning(table <- stein_summary(fit, statistics = "hdi", level = 0.999), "support")
  expect_true(all(is.na(table$mcse_hdi_upper)))
  expect_equal(mean(f[, 4] >= table$hdi_lower[[4]] & f[, 4] <= table$hdi_upper[[4]]), 0.999)
})

test_that("bad statistics, levels and regions are named", {
  expect_stein_error(stein_summary(fit, statistics = "median"), "argument", "\"quantiles\"")
  expect_stein_error(stein_summary(fit, statistics = "rope"), "argument", "`rope`")
  expect_stein_error(stein_summary(fit, rope = c(1, 0)), "argument", "rising")
  expect_stein_error(stein_summary(fit, level = 95), "argument", "`level`")
})
