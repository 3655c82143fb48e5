test_that("every Stein kernel matches numerical derivatives of its base kernel", {
  x <- rbind(c(0.3, -0.4), c(1.1, 0.5))
  grad <- rbind(c(0.7, 1.3), c(-0.9, 0.2))
  first <- function(f, at, j, h) {
    move <- function(k) f(replace(at, j, at[[j]] + k * h))
    (8 * (move(1) - move(-1)) - (move(2) - move(-2))) / (12 * h)
  }
  slope <- function(f, j) function(at) first(f, at, j, 0.02)
  # The operator on coordinates j of c(x, y), for one component of u or for a gradient field.
  component <- function(f, j, g) function(at) slope(f, j)(at) + g * f(at)
  field <- function(f, js, g) {
    function(at) sum(mapply(function(j, g) component(slope(f, j), j, g)(at), js, g))
  }
  for (kernel in all_kernels(1.3)) {
    base <- function(at) {
      eval(base_kernel(kernel$family), list(z = sum((at[1:2] - at[3:4])^2) / 1.3^2))
    }
    expected <- if (kernel$order == 1) {
      sum(
        sapply(
          1:2, function(j) component(component(base, j, grad[1, j]), j + 2, grad[2, j])(c(t(x)))
        )
      )
    } else {
      field(field(base, 1:2, grad[1, ]), 3:4, grad[2, ])(c(t(x)))
    }
    on_every_path(
      function() expect_close(stein_matrix(x, kernel, grad = grad)[1, 2], expected, 2e-5)
    )
  }
})

test_that("every Stein kernel has mean zero, and a diagonal that is its limit", {
  grid <- seq(-9, 9, by = 0.02)
  for (kernel in all_kernels(1.5)) {
    k <- stein_matrix(grid, kernel, grad = -grid)
    expect_lt(abs(sum(k[470, ] * dnorm(grid) * 0.02)), 1e-3 * k[470, 470])
    near <- stein_matrix(cbind(c(1, 1 + 1e-9), 2), kernel, grad = cbind(c(3, 3), -1))
    expect_close(near[1, 2], near[1, 1], 1e-7)
  }
})

test_that("Matern 7/2 is the Bessel form", {
  s <- sqrt(7) * 0.8
  expect_equal(
    eval(base_kernel("matern72"), list(z = 0.64)), 2^-2.5 / gamma(3.5) * s^3.5 * besselK(s, 3.5)
  )
})

test_that("a family means the first order and the median distance unless told otherwise", {
  for (d in c(2, 25)) {
    target <- gaussian_target(40, d)
    expected <- dense_kernel(target, "rq", median(dist(target$x)))
    expect_close(stein_matrix(as_stein(target), "rq"), expected, 1e-12)
  }
  expect_output(print(stein_kernel("rq", 2)), "\"rq\", lengthscale = 2, order = 1")
})

test_that("bad descriptions are refused", {
  expect_stein_error(stein_kernel("cauchy"), "argument", "family")
  expect_stein_error(stein_kernel("imq", 0), "argument", "lengthscale")
  expect_stein_error(stein_kernel("imq", c(1, 2)), "argument", "lengthscale")
  expect_stein_error(stein_kernel("imq", 1, 3), "argument", "order")
  expect_stein_error(stein_kernel("matern52", 1, 2), "argument", "not smooth enough")
  expect_stein_error(stein_precond("ilu"), "argument", "type")
  expect_stein_error(stein_precond(rank = 1.5), "argument", "rank")
  expect_stein_error(stein_precond(nugget = 0), "argument", "nugget")
  expect_stein_error(stein_control(tol = -1), "argument", "tol")
  expect_stein_error(stein_control(maxit = 5), "argument", "maxit")
  expect_stein_error(stein_control(cluster = 2), "argument", "cluster")
})
