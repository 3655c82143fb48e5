normal <- gaussian_target(1000, 3)
x <- normal$x
total <- rowSums(x) / sqrt(3)
f <- cbind(falling = -exp(x[, 2]), total, skewed = exp(total))
fit <- stein_estimate(x, f, -x)

test_that("densities integrate to one, and beat the kernel estimate tenfold", {
  exact <- list(total = dnorm, skewed = dlnorm, falling = function(x) dlnorm(-x))
  for (name in names(exact)) {
    curve <- density(fit, name, n = 2000)
    expect_s3_class(curve, "density")
    expect_gte(min(curve$y), 0)
    expect_equal(range(curve$x), range(f[, name]))
    expect_equal(sum(curve$y) * diff(curve$x[1:2]), 1, tolerance = 1e-3)
    plain <- density(f[, name], n = 2000, from = min(curve$x), to = max(curve$x))
    truth <- exact[[name]](curve$x)
    expect_lt(sum((curve$y - truth)^2), sum((plain$y - truth)^2) / 10)
  }
  expect_output(print(curve), "falling")
})

test_that("noise beats the kernel density at its bound, and a constant is an error", {
  noise <- rexp(1000)
  other <- predict(fit, cbind(noise, fixed = 1))
  curve <- density(other, "noise")
  kernel <- density(noise, from = min(noise), to = max(noise))
  expect_lt(sum((curve$y - dexp(curve$x))^2), sum((kernel$y - dexp(kernel$x))^2) / 3)
  expect_stein_error(density(other, "fixed"), "degenerate", "constant")
  expect_stein_error(density(other), "argument", "one quantity")
})

test_that("the curve is right beside a pole, at a bound and under long tails", {
  set.seed(1)
  p <- rbeta(4000, 0.5, 20.5)
  curve <- density(stein_estimate(cbind(p), grad = -0.5 / p - 19.5 / (1 - p), lower = 0, upper = 1))
  at <- qbeta(c(0.05, 0.5, 0.9), 0.5, 20.5)
  expect_lt(max(abs(approx(curve$x, curve$y, at)$y / dbeta(at, 0.5, 20.5) - 1)), 0.01)

  s <- abs(rnorm(4000))
  curve <- density(stein_estimate(cbind(s), grad = -s, lower = 0))
  expect_lt(max(abs(curve$y[1:10] / (2 * dnorm(curve$x[1:10])) - 1)), 0.03)

  b <- rcauchy(4000)
  curve <- density(quietly(stein_estimate(cbind(b), grad = -2 * b / (1 + b^2))))
  expect_lt(max(abs(approx(curve$x, curve$y, c(0, 5))$y / dcauchy(c(0, 5)) - 1)), 0.02)
})

test_that("densities at points are within their errors, which are small", {
  found <- stein_density(fit, variables = c("total", "skewed"), at = c(0.3, 1, 2))
  expect_named(found, c("variable", "at", "density", "mcse"))
  expect_identical(found$variable, rep(c("total", "skewed"), each = 3))
  truth <- c(dnorm(c(0.3, 1, 2)), dlnorm(c(0.3, 1, 2)))
  expect_lt(max(abs(found$density - truth) / found$mcse), 3)
  expect_lt(max(found$mcse / truth), 0.02)
  expect_equal(stein_density(x, f, -x, variables = "total", at = 1), found[2, ],
    tolerance = 1e-3, ignore_attr = TRUE
  )
})

test_that("a regression's slope has its density far beyond the last draw", {
  set.seed(1)
  sigma <- sqrt(30 / rchisq(2000, 30))
  z <- matrix(rnorm(8000), 2000)
  draws <- cbind(sigma * z, log(sigma))
  grad <- cbind(-z / sigma, rowSums(z^2) + 30 / sigma^2 - 34)
  at <- c(0, 7)
  expect_silent(found <- stein_density(draws, draws[, 1] - draws[, 2], grad, at = at * sqrt(2)))
  truth <- dt(at, 30) / sqrt(2)
  expect_lt(max(abs(found$density - truth) / found$mcse), 3)
  expect_lt(max(found$mcse / truth), 0.5)
})

test_that("beyond the draws a density is a bound, and at a bound it is the last draws'", {
  expect_message(found <- stein_density(fit, variables = "total", at = c(-5, 9)), "upper bound")
  expect_true(all(found$density > dnorm(c(-5, 9)) & found$density < 0.005))
  expect_identical(found$mcse, found$density)

  set.seed(1)
  s <- abs(rnorm(4000))
  found <- quietly(stein_density(cbind(s), cbind(s, square = s^2), -s, lower = 0, at = 0))
  expect_lt(abs(found$density[[1]] - 2 * dnorm(0)), 2 * found$mcse[[1]])
  expect_lt(found$mcse[[1]], 0.15)
  expect_identical(found$mcse[[2]], Inf)
})

test_that("a trough between two peaks, and a sharp peak, are within their errors", {
  for (seed in 1:4) {
    set.seed(seed)
    noise <- cbind(two = rnorm(1000) + 6 * rbinom(1000, 1, 0.3), sharp = rexp(1000) - rexp(1000))
    found <- stein_density(fit, f = noise, at = c(0, 3))
    truth <- c(0.7 * dnorm(c(0, 3)) + 0.3 * dnorm(c(0, 3), 6), dexp(c(0, 3)) / 2)
    expect_lt(max(abs(found$density - truth) / found$mcse), 4)
  }
})

test_that("a spike that the curve steps over is seen", {
  for (seed in 1:4) {
    set.seed(seed)
    a <- cbind(a = rnorm(1000, 0, ifelse(runif(1000) < 0.05, 0.02, 1)))
    parts <- cbind(0.05 * dnorm(a, 0, 0.02), 0.95 * dnorm(a))
    found <- stein_density(a, grad = -a * drop(parts %*% c(1 / 0.02^2, 1)) / rowSums(parts), at = 0)
    expect_lt(abs(found$density - dnorm(0) * (0.05 / 0.02 + 0.95)), 3 * found$mcse)
  }
})

test_that("nothing is claimed past a bound, or beside what may be a pole", {
  for (seed in 1:4) {
    set.seed(seed)
    a <- cbind(a = runif(400, 2, 5))
    found <- quietly(stein_density(a, grad = 0 * a, lower = 2, upper = 5, at = 5.01))
    expect_gte(found$mcse, found$density)
    p <- cbind(p = rbeta(40, 0.5, 0.5))
    found <- quietly(stein_density(p, grad = 0.5 / (1 - p) - 0.5 / p, lower = 0, upper = 1, at = 0))
    expect_identical(found$mcse, Inf)
  }
})

test_that("what has no density gets none, and bad points an error", {
  counts <- cbind(count = rpois(1000, 3), fixed = 1)
  expect_stein_warning(found <- stein_density(fit, f = counts, at = 1), "support", "`count`")
  expect_identical(found$density, c(NA_real_, NA_real_))
  expect_named(attr(found, "problems"), "support")
  expect_stein_error(stein_density(fit), "argument", "`at`")
  expect_stein_error(stein_density(fit, at = NA_real_), "argument", "finite")
})
