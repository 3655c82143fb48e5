test_that("what cannot fit is refused with its size", {
  large <- as_stein(gaussian_target(1e5, 1))
  error <- expect_stein_error(stein_matrix(large), "memory", "80 GB.*memory_limit")
  expect_identical(error$bytes, 8e10)
  expect_stein_error(stein_solve(large, precond = stein_precond(rank = 5e4)), "memory", "rank")
  expect_stein_error(stein_estimate(large, precond = stein_precond(rank = 5e4)), "memory", "rank")
  expect_stein_error(stein_solve(large, precond = "direct"), "memory", "direct")
  expect_stein_error(
    stein_solve(large, precond = stein_precond("jacobi", block_size = 1e5)), "memory"
  )
  wide <- as_stein(gaussian_target(50, 300))
  expect_stein_error(stein_solve(wide, poly_order = 3), "memory", "poly_order")
  expect_stein_error(stein_estimate(wide, kernel = "none", poly_order = 3), "memory", "poly_order")
})

test_that("the limit is an option", {
  small <- as_stein(gaussian_target(100, 1))
  expect_stein_error(
    with_options(list(steinsolve.memory_limit = 1e4), stein_matrix(small)), "memory"
  )
  expect_identical(
    dim(with_options(list(steinsolve.memory_limit = Inf), stein_matrix(small))), c(100L, 100L)
  )
})

test_that("memory that the system refuses is a classed error, and the next call is sound", {
  skip_on_cran()
  skip_if_not(file.exists("/proc/sys/vm/overcommit_memory"))
  skip_if(readLines("/proc/sys/vm/overcommit_memory") == "1")
  large <- as_stein(gaussian_target(1e6, 1))
  with_options(list(steinsolve.memory_limit = Inf), {
    expect_stein_error(stein_solve(large, stein_kernel("imq", 1), "direct"), "memory", "8 TB")
  })
  expect_equal(sum(weights(stein_solve(as_stein(gaussian_target(50, 1))))), 1)
})
