odd_draws <- function(n = 50) {
  set.seed(1)
  names <- c(
    "a", "b_x", "b_x:z", "(Intercept)", "theta[1]", "theta[2]", "late[2]", "late[3]",
    "m[1,1]", "m[2,1]", "m[1,2]", "m[2,2]", "r_g[7,Intercept]", "r_g[north,Intercept]", "two words"
  )
  x <- matrix(rnorm(n * length(names)), n, dimnames = list(NULL, names))
  stein_draws(x, grad = -x)
}

test_that("a formula is evaluated draw by draw, under the variables' own names", {
  draws <- odd_draws()
  x <- draws$variables
  value <- function(f) c(quantity_values(f, draws))
  dose <- 3
  expect_equal(value(~ a + dose * b_x), x[, "a"] + 3 * x[, "b_x"])
  expect_equal(value(~ a / max(a, b_x)), x[, "a"] / pmax(x[, "a"], x[, "b_x"]))
  expect_equal(value(~ (Intercept) + 2 * b_x:z), x[, "(Intercept)"] + 2 * x[, "b_x:z"])
  expect_equal(value(~ r_g[7, Intercept] - `two words`), x[, 13] - x[, 15])
  expect_equal(value(~ sum(theta)), x[, "theta[1]"] + x[, "theta[2]"])
  expect_equal(value(~ late[dose]), x[, "late[3]"])
  expect_equal(value(~ sum(m[1, ])), x[, "m[1,1]"] + x[, "m[1,2]"])
  expect_equal(value(~ r_g["north", "Intercept"]), x[, 14])
  expect_equal(value(~ a > 0), as.double(x[, "a"] > 0))
})

test_that("lists mix every kind of quantity, and name them", {
  draws <- odd_draws()
  x <- draws$variables
  values <- quantity_values(list(
    gap = ~ a - b_x, ~ exp(a), both = ~ 2 * theta, "b_x", own = function(draw) draw[["a"]]^2,
    nest = list(sd = x[, 1:2], one = x[, 3])
  ), draws)
  expect_identical(colnames(values), c(
    "gap", "exp(a)", "both[1]", "both[2]", "b_x", "own", "nest.sd[a]", "nest.sd[b_x]", "nest.one"
  ))
  expected <- cbind(x[, 1] - x[, 2], exp(x[, 1]), 2 * x[, 5:6], x[, 2], x[, 1]^2, x[, 1:3])
  expect_equal(unname(values), unname(expected))
})

test_that("a formula's summary is the exact one", {
  set.seed(1)
  x <- cbind(a = rnorm(600), b = rnorm(600))
  expect_accurate(stein_estimate(x, list(~ exp(a / 2), ~ (a - b)^2), -x), c(exp(1 / 8), 2), 5)
})

test_that("a formula that cannot mean what was intended is refused", {
  draws <- odd_draws()
  refused <- function(f, pattern) expect_stein_error(quantity_values(f, draws), "argument", pattern)
  by_draw <- rnorm(50)
  refused(y ~ a, "one-sided")
  refused(~ b_y + a, "`b_y`, which is no variable. The nearest are `b_x`")
  refused(~ a / sigma, "`sigma`, which is no variable")
  refused(~ -b_x:z, "backticks")
  refused(~ 1 + pi, "names no variable")
  refused(~ a + by_draw, "a value for each draw")
  refused(~ m[3, 3], "fails")
  expect_stein_error(quantity_values(list(a = ~a, b = 1:3), draws), "shape", "3 rows")
})
