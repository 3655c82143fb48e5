test_that("the three solvers agree within their errors", {
  draws <- as_stein(log_gamma_target(900, 3))
  for (solver in c("direct", "pcg", "nystrom")) {
    fit <- fixed_estimate(draws, poly_order = 1, control = stein_control(solver = solver))
    expect_identical(fit$solver, solver)
    expect_accurate(fit, rep(digamma(3), 3), gain = 10)
    expect_close(fit$sigma, stein_discrepancy(draws, fit$settings$kernel, weights(fit)), 1e-3)
  }
})

test_that("the default stop comes early, and within a fraction of the error", {
  draws <- as_stein(log_gamma_target(1200, 4))
  set.seed(1)
  precond <- stein_precond(rank = 300)
  early <- fixed_estimate(draws, precond = precond)
  exact <- fixed_estimate(draws)
  expect_identical(early$stopped_by, "settled")
  expect_lt(early$iterations, default_max_iter / 2)
  expect_lt(max(abs(coef(early) - coef(exact)) / exact$estimates$se), 0.3)
})

test_that("the solver follows the size, and a switch to Nystrom that is forced is announced", {
  solver_for <- function(n, ...) choose_solver(list(x = matrix(0, n, 4)), new_plan(...))
  expect_silent(expect_identical(c(solver_for(5000), solver_for(20000)), c("direct", "nystrom")))
  expect_identical(solver_for(20000, given_settings(stein_kernel("imq", 2), 0, "none")), "pcg")
  expect_identical(solver_for(20000, control = stein_control(tolerance = 0)), "pcg")
  expect_message(
    expect_identical(solver_for(1e5), "nystrom"), "Nystrom", class = "steinsolve_message"
  )
})

test_that("large samples are estimated, and reused, without the full matrix", {
  skip_on_cran()
  for (n in c(6000, 60000)) {
    target <- log_gamma_target(n, 2)
    fit <- suppressMessages(fixed_estimate(as_stein(target), kernel = stein_kernel("imq", 4)))
    expect_identical(fit$solver, if (n == 6000) "pcg" else "nystrom")
    expect_accurate(fit, rep(digamma(3), 2), gain = 30)
    expect_equal(predict(fit)$estimates, fit$estimates)
  }
})

test_that("half the landmarks serve only where they meet the tolerance", {
  target <- log_gamma_target(1200, 3)
  estimate <- function(tolerance) {
    # This leaves no room for a direct solve, and room for 228 landmarks.
    with_options(list(steinsolve.memory_limit = 1.25e7), stein_estimate(
      as_stein(target),
      kernel = stein_kernel("imq", 2), control = stein_control(tolerance = tolerance, ridge = 1e-10)
    ))
  }
  fits <- lapply(c(1e-2, 1e-7), estimate)
  expect_identical(lengths(lapply(fits, `[[`, "landmarks")), c(114L, 228L))
  for (fit in fits) {
    expect_identical(fit$solver, "nystrom")
    expect_accurate(fit, rep(digamma(3), 3), gain = 5)
    expect_equal(predict(fit)$estimates, fit$estimates)
  }
})

test_that("a kernel of low rank gives the full factor's answers, and leaves the seed alone", {
  draws <- as_stein(log_gamma_target(2400, 2))
  estimate <- function(lengthscale, ...) {
    control <- stein_control(ridge = 1e-8, ...)
    fixed_estimate(draws, kernel = stein_kernel("imq", lengthscale), control = control)
  }
  seed <- .Random.seed
  low <- estimate(3)
  expect_identical(.Random.seed, seed)
  expect_lt(length(low$landmarks), 300)
  expect_equal(predict(low)$estimates, low$estimates)
  full <- estimate(3, tolerance = 0)
  expect_null(c(full$landmarks, estimate(0.3)$landmarks, estimate(3, solver = "direct")$landmarks))
  expect_lt(max(abs(coef(low) - coef(full)) / full$estimates$se), 0.05)
  # No tolerance also means no floor.
  expect_close(low$estimates$se, estimate(3, solver = "direct")$estimates$se, 0.05)
})
