target <- gaussian_target(60, 3)
colnames(target$x) <- colnames(target$grad) <- c("mu", "theta[1]", "theta[2]")
draws <- as_stein(target)

test_that("every form of `f` gives the same values", {
  expected <- target$x[, 2:3]
  forms <- list("theta", c("theta[1]", "theta[2]"), function(x) x[2:3], as.data.frame(expected))
  for (f in forms) expect_identical(quantity_values(f, draws), expected)
  expect_identical(
    quantity_values(function(x) x[["mu"]] > 0, draws), cbind(f = +(target$x[, 1] > 0) * 1)
  )
  expect_identical(colnames(quantity_values(function(x) x["mu"]^2, draws)), "f(mu)")
})

test_that("a faulty `f` is refused with the place", {
  late <- function(value) function(x) if (x[[1]] == target$x[7, 1]) value() else 1
  expect_stein_error(
    stein_estimate(draws, late(function() stop("boom"))), "function", "row 7: boom"
  )
  expect_stein_error(stein_estimate(draws, late(function() 1:2)), "function", "2 values.*row 7")
  expect_stein_error(stein_estimate(draws, late(function() "a")), "function", "character")
  expect_stein_error(stein_estimate(draws, late(function() NA)), "nonfinite", "`f`.*row 7")
  expect_stein_error(
    stein_estimate(draws, replace(target$x, 65, NA)), "nonfinite", "row 5, column `theta.1"
  )
  expect_stein_error(stein_estimate(draws, 1:59), "shape", "59 rows")
  expect_stein_error(stein_estimate(draws, "tau"), "argument", "`tau`")
})

test_that("an undefined variable that was not asked for costs only its own estimate", {
  broken <- draws
  broken$variables[4, 2] <- NaN
  expect_stein_warning(fit <- fixed_estimate(broken), "nonfinite", "theta.1.*row 4")
  expect_equal(coef(fit), replace(coef(fixed_estimate(draws)), 2, NA))
  expect_output(print(summary(fit)), "NA")
})
