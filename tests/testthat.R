if (requireNamespace("testthat", quietly = TRUE)) {
  library(testthat)
  library(steinsolve)
  test_check("steinsolve")
}
