skip_without_stan("rstanarm")

fit_line <- function(...) {
  rstanarm::stan_glm(
    mpg ~ wt,
    data = mtcars, prior = NULL, prior_intercept = NULL, prior_aux = NULL, chains = 2, iter = 1000,
    refresh = 0, ...
  )
}

test_that("rstanarm's diagnostic files give the exact means under flat priors", {
  path <- tempfile(fileext = ".csv")
  fit <- fit_line(diagnostic_file = path, seed = 1)
  line <- lm(mpg ~ wt, mtcars)
  sigma <- sqrt(deviance(line) / 2) * gamma(14) / gamma(14.5)
  expect_accurate(
    stein_estimate(fit, c("(Intercept)", "wt", "sigma")), c(coef(line), sigma), gain = 30
  )
  expect_match(stein_draws(fit)$model$problems[["flat"]], "`coefficients`, `.Intercept.`, `aux`")

  files <- paste0(sub(".csv", "", path, fixed = TRUE), "_", 1:2, ".csv")
  expect_identical(suppressMessages(read_stan_diagnostics(files))$grad, stein_draws(fit)$grad)
  other <- fit_line(seed = 2)
  expect_stein_error(stein_draws(other), "stan", "diagnostic_file")
  expect_stein_error(stein_draws(other, files = files), "file", "not this fit's")
})
