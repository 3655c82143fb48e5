draws <- as_stein(log_gamma_target(900, 3))

test_that("each path can be forced, and bad options are refused", {
  for (path in stein_info()$simd_available) {
    expect_identical(with_options(list(steinsolve.simd = path), stein_info()$simd), path)
  }
  expect_output(print(stein_info()), "Instructions.*Threads.*BLAS")
  expect_stein_error(with_options(list(steinsolve.simd = "mmx"), stein_info()), "argument")
  expect_stein_error(with_options(list(steinsolve.threads = 0), stein_info()), "argument")
})

test_that("a seed repeats a result, on any number of threads", {
  run <- function(threads) {
    with_options(list(steinsolve.threads = threads), {
      set.seed(3)
      expect_identical(stein_info()$threads, if (stein_info()$openmp) threads else 1L)
      stein_solve(draws, stein_kernel("imq", 0.5), "rpcholesky", poly_order = 1)
    })
  }
  expect_identical(run(2L), run(2L))
  expect_identical(run(1L), run(2L))
})

test_that("a forked child works after the parent has used threads", {
  skip_on_os("windows")
  with_options(list(steinsolve.threads = 2), {
    expected <- stein_discrepancy(draws)
    child <- parallel::mcparallel(list(stein_discrepancy(draws), stein_info()$threads))
    result <- parallel::mccollect(child, wait = FALSE, timeout = 60)
    if (is.null(result)) tools::pskill(child$pid, tools::SIGKILL)
    expect_identical(result[[1]], list(expected, 1L))
  })
})

test_that("an interrupt stops a long action, and the next call is sound", {
  skip_on_cran()
  skip_on_os("windows")
  expected <- stein_discrepancy(draws)
  huge <- as_stein(gaussian_target(2e6, 1))
  system(sprintf("(sleep 1; kill -INT %d)", Sys.getpid()), wait = FALSE)
  # Uninterrupted, this would take many minutes.
  outcome <- tryCatch(
    stein_discrepancy(huge, stein_kernel("imq", 1)), interrupt = function(i) "stopped"
  )
  expect_identical(outcome, "stopped")
  expect_identical(stein_discrepancy(draws), expected)
})

test_that("long work shows a progress bar when asked", {
  settings <- list(cli.progress_show_after = 0, cli.progress_handlers_only = "logger")
  solve <- function(progress) {
    with_options(settings, stein_solve(draws, control = stein_control(progress = progress)))
  }
  expect_output(solve(TRUE), "terminated")
  expect_silent(invisible(solve(FALSE)))
})
