# Draws named as brms names them, with bookkeeping first, where it would be most in the way.
with_bookkeeping <- function(n = 500) {
  set.seed(1)
  x <- cbind(b_Intercept = rnorm(n), b_x = rnorm(n))
  draws <- stein_draws(x, grad = -x)
  draws$variables <- cbind(
    disc = 1, lprior = -rowSums(x^2), prior_sigma = rcauchy(n)^2, prior_b = c(Inf, rnorm(n - 1)),
    fixed = 2, x
  )
  draws
}

test_that("bookkeeping keeps its rows, and raises no warning unless it is all there is", {
  draws <- with_bookkeeping()
  expect_silent(fit <- stein_estimate(draws))
  expect_silent(table <- stein_summary(fit, statistics = c("mean", "sd", "quantiles", "hdi")))
  expect_identical(table$variable, colnames(draws$variables))
  expect_null(attr(table, "problems"))
  expect_silent(stein_moments(fit))
  expect_silent(stein_density(fit, variables = c("disc", "b_x"), at = 0))
  expect_stein_warning(stein_estimate(draws, "prior_sigma"), "tails", "prior_sigma")
})

test_that("a user's own quantity or parameter is not taken for bookkeeping", {
  draws <- with_bookkeeping()
  expect_stein_warning(stein_estimate(draws, list(prior_odds = ~prior_sigma, ~b_x)), "tails")
  expect_output(print(stein_estimate(draws, list(never = ~ b_x > 9, ~b_x))), "never")
  x <- cbind(prior_scale = draws$x[, 1], lprior = draws$x[, 2])
  expect_output(print(stein_estimate(x, grad = -x)), "prior_scale")
})

test_that("printing passes over bookkeeping and constants, unless they are asked for", {
  fit <- stein_estimate(with_bookkeeping())
  for (result in list(fit, summary(fit), stein_summary(fit))) {
    text <- capture_output(print(result))
    expect_match(text, "b_Intercept.*b_x.*5 more")
    expect_false(grepl("prior|disc|fixed", text))
    expect_output(print(result, max_rows = Inf), "b_x.*disc.*lprior.*fixed")
  }
  expect_output(print(stein_summary(fit, variables = c("lprior", "b_x"))), "lprior")
  expect_output(print(stein_summary(fit)[1:2, ]), "disc.*lprior")
})

test_that("plots pass over them too", {
  fit <- stein_estimate(with_bookkeeping())
  drawn <- function(...) {
    file <- tempfile(fileext = ".pdf")
    grDevices::pdf(file, compress = FALSE, useKerning = FALSE)
    plot(...)
    grDevices::dev.off()
    lines <- readLines(file, warn = FALSE)
    shown <- function(name) any(grepl(sprintf("(%s)", name), lines, fixed = TRUE, useBytes = TRUE))
    Filter(shown, colnames(fit$values))
  }
  for (type in c("estimates", "density", "weights")) {
    expect_identical(drawn(fit, type = type), c("b_Intercept", "b_x"))
  }
  expect_identical(drawn(stein_summary(fit)), c("b_Intercept", "b_x"))
  expect_identical(drawn(fit, variables = c("lprior", "b_x")), c("lprior", "b_x"))
})
