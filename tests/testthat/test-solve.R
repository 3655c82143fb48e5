target <- log_gamma_target(150, 3)
draws <- as_stein(target)
kernel <- stein_kernel("imq", 0.5)
k <- dense_kernel(target, "imq", 0.5)
exact <- stein_control(tol = 1e-11, ridge = 0)

test_that("every preconditioner reaches the dense solution", {
  for (type in precond_types) {
    on_every_path(function() {
      solved <- stein_solve(draws, kernel, stein_precond(type, block_size = 4), control = exact)
      expect_true(solved$converged)
      expect_close(solved$weights, solve(k, rep(1, 150)) / sum(solve(k)), 1e-8)
      expect_close(solved$sigma, 1 / sqrt(sum(solve(k))), 1e-10)
    })
  }
})

test_that("the trace is that of textbook conjugate gradients", {
  w <- numeric(150)
  residual <- rep(1, 150)
  direction <- residual / diag(k)
  sigmas <- numeric(8)
  for (m in 1:8) {
    slope <- sum(residual^2 / diag(k))
    step <- slope / sum(direction * k %*% direction)
    w <- w + step * direction
    residual <- residual - step * drop(k %*% direction)
    direction <- residual / diag(k) + sum(residual^2 / diag(k)) / slope * direction
    sigmas[[m]] <- dense_sigma(k, w)
  }
  control <- stein_control(tol = 0, max_iter = 8, ridge = 0)
  expect_silent(solved <- stein_solve(draws, kernel, "jacobi", control = control))
  expect_identical(solved$trace$iteration, 1:8)
  expect_close(solved$trace$sigma, sigmas, 1e-10)
  expect_close(solved$trace$residual[[8]], sqrt(mean(residual^2)), 1e-8)
  expect_close(weights(solved), w / sum(w), 1e-9)
})

test_that("the ridge is relative to the mean diagonal, and left out of sigma", {
  solved <- stein_solve(draws, kernel, "fitc", control = stein_control(tol = 1e-11, ridge = 0.1))
  expect_close(solved$weights, dense_weights(k + diag(0.1 * mean(diag(k)), 150)), 1e-8)
  expect_close(solved$sigma, dense_sigma(k, solved$weights), 1e-12)
  expect_close(tail(solved$trace$sigma, 1), solved$sigma, 1e-8)
})

test_that("it stops at a sigma target, and warns when iterations run out", {
  goal <- 1.2 / sqrt(sum(solve(k)))
  solved <- stein_solve(draws, kernel, "none", control = stein_control(0, sigma_target = goal))
  expect_identical(which(solved$trace$sigma < goal), solved$iterations)
  expect_true(solved$converged)
  expect_stein_warning(
    short <- stein_solve(draws, kernel, "none", control = stein_control(max_iter = 3)),
    "convergence"
  )
  expect_false(short$converged)
  expect_output(print(short), "3 iterations, NOT converged")
})

test_that("a warm start resumes, at any scale", {
  cold <- stein_solve(draws, kernel, "none", control = exact)
  warm <- stein_solve(draws, kernel, "none", control = stein_control(start = 7 * cold$weights))
  expect_identical(warm$iterations, 0L)
  expect_close(warm$weights, cold$weights, 1e-12)
  from_zero <- stein_control(tol = 1e-11, ridge = 0, start = numeric(150))
  expect_identical(stein_solve(draws, kernel, "none", control = from_zero)$weights, cold$weights)
  expect_stein_error(stein_solve(draws, control = stein_control(start = 1:3)), "shape", "start")
})

test_that("breakdown returns finite weights that beat equal ones", {
  line <- as_stein(gaussian_target(200, 1))
  smooth <- stein_kernel("gaussian", 30)
  control <- stein_control(tol = 0, ridge = 0)
  for (type in c("none", "direct", "rpcholesky", "nystrom_evd")) {
    expect_stein_warning(solved <- stein_solve(line, smooth, type, control = control), "breakdown")
    expect_false(solved$converged)
    expect_equal(sum(solved$weights), 1)
    expect_lt(solved$sigma, 1e-3 * stein_discrepancy(line, smooth))
    expect_false(anyNA(solved$trace))
  }
})

test_that("polynomial exactness matches the Lagrange system, at every iterate", {
  x <- target$x
  g <- target$grad
  pairs <- which(upper.tri(diag(3), diag = TRUE), arr.ind = TRUE)
  second <- apply(
    pairs, 1, function(p) x[, p[1]] * g[, p[2]] + x[, p[2]] * g[, p[1]] + 2 * (p[1] == p[2])
  )
  basis <- cbind(1, g, second)
  solved <- stein_solve(draws, kernel, "nystrom", poly_order = 2, control = exact)
  expect_close(solved$weights, dense_weights(k, basis), 1e-8)
  early <- stein_solve(draws, kernel, "none", 2, control = stein_control(tol = 0, max_iter = 2))
  expect_close(drop(early$weights %*% basis), c(1, numeric(9)), 1e-12)
})

test_that("third-order exactness gives a Gaussian's third moments", {
  normal <- gaussian_target(80, 2)
  x <- normal$x + 1
  weights <- stein_solve(x, kernel, poly_order = 3, grad = normal$grad)$weights
  expect_close(drop(weights %*% cbind(x[, 1]^3, x[, 1]^2 * x[, 2], x[, 2])), c(4, 2, 1), 1e-11)
  expect_stein_error(stein_solve(x[1:8, ], poly_order = 3, grad = x[1:8, ]), "too_few_draws")
})

test_that("standardising equals solving on transformed draws", {
  mix <- matrix(c(2, 1, 0, 0, 30, 4, 0, 0, 0.1), 3)
  x <- target$x %*% mix
  grad <- target$grad %*% t(solve(mix))
  spectrum <- eigen(cov(x))
  roots <- list(
    full = spectrum$vectors %*% (sqrt(spectrum$values) * t(spectrum$vectors)),
    diagonal = diag(apply(x, 2, sd))
  )
  for (type in names(roots)) {
    by_hand <- list(x = x %*% solve(roots[[type]]), grad = grad %*% roots[[type]])
    solved <- stein_solve(x, kernel, standardize = type, control = exact, grad = grad)
    expect_close(solved$weights, dense_weights(dense_kernel(by_hand, "imq", 0.5)), 1e-8)
  }
})

test_that("repeats are merged wherever they stand, and share their weight", {
  rows <- c(1:150, 3, 3, 150, 77)
  solved <- stein_solve(target$x[rows, ], kernel, control = exact, grad = target$grad[rows, ])
  expect_close(solved$weights, (dense_weights(k) / tabulate(rows))[rows], 1e-8)

  ridged <- stein_control(ridge = 0.5)
  solved <- stein_solve(target$x[rows, ], kernel, control = ridged, grad = target$grad[rows, ])
  expect_close(solved$weights, dense_weights(k[rows, rows] + diag(0.5 * mean(diag(k)), 154)), 1e-8)
  expect_identical(
    first_equal_row(cbind(c(1, 1, 1, 2, 1), c(5, 6, 5, 6, 6))), c(1L, 2L, 1L, 4L, 2L)
  )
  expect_stein_error(stein_solve(rep(1, 9), grad = rep(0, 9)), "too_few_draws", "1 distinct draw")
})

test_that("stored tiles change nothing, within any budget", {
  wide <- as_stein(log_gamma_target(700, 40))
  solve_with <- function(bytes) {
    control <- stein_control(tol = 0, max_iter = 12, tile_memory = bytes)
    stein_solve(wide, "imq", "jacobi", control = control)$weights
  }
  expect_identical(solve_with(1e9), solve_with(0))
  expect_identical(solve_with(1e6), solve_with(0))
})

test_that("a rank left open is raised until the solve converges", {
  set.seed(1)
  stiff <- as_stein(log_gamma_target(700, 3))
  solve <- function(...) stein_solve(stiff, stein_kernel("imq", 1), ...)
  expect_stein_warning(solve("rpcholesky", control = stein_control(tile_memory = 0)), "convergence")
  solved <- expect_silent(solve("rpcholesky"))
  expect_identical(solved$precond[c("type", "rank")], list(type = "rpcholesky", rank = 700L))
  expect_identical(solved$trace$iteration, seq_len(solved$iterations))
  expect_close(solved$sigma, solve("direct")$sigma, 1e-5)
})
