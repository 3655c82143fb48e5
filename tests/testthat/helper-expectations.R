# Relative to the largest entry of the reference.
expect_close <- function(actual, expected, tolerance) {
  testthat::expect_identical(length(actual), length(expected))
  testthat::expect_lt(max(abs(actual - expected)) / max(abs(expected)), tolerance)
}

expect_stein_error <- function(code, kind, pattern = NULL) {
  error <- testthat::expect_error(code, pattern, class = paste0("steinsolve_error_", kind))
  testthat::expect_s3_class(error, "steinsolve_error")
  invisible(error)
}

expect_stein_warning <- function(code, kind, pattern = NULL) {
  warning <- testthat::expect_warning(code, pattern, class = paste0("steinsolve_warning_", kind))
  testthat::expect_s3_class(warning, "steinsolve_warning")
}

# Within `z` standard errors of the truth, and with those errors `gain` times below the MCMC's.
expect_accurate <- function(fit, truth, gain = 1, z = 3.5) {
  table <- as.data.frame(fit)
  testthat::expect_identical(nrow(table), length(truth))
  testthat::expect_lt(max(abs(table$estimate - truth) / table$se), z)
  testthat::expect_gte(min(table$mcmc_se / table$se), gain)
}

with_options <- function(values, code) {
  old <- options(values)
  on.exit(options(old))
  code
}

on_every_path <- function(run) {
  for (path in stein_info()$simd_available) with_options(list(steinsolve.simd = path), run())
}

# The standard error covers the `truth`, and is below `most`.
expect_evidence <- function(evidence, truth, most) {
  testthat::expect_lt(abs(evidence$logml - truth), 3.5 * evidence$se)
  testthat::expect_lt(evidence$se, most)
}

# For runs that are known to be short or slow. Any other warning still shows.
allowing_short <- function(code) suppressWarnings(code, classes = "steinsolve_warning_short")
