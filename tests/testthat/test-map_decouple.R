test_that("decoupled groups are close to independent normals, with the hubs found", {
  for (centred in c(FALSE, TRUE)) {
    target <- hierarchical_target(2000, 30, centred)
    shuffled <- sample(32)
    sample <- as_sample(stein_draws(target$x[, shuffled], target$grad[, shuffled]))
    decoupled <- map_sample(sample, "decoupled")
    expect_true(match(2, shuffled) %in% decoupled$hubs)
    expect_lt(max(colMeans((decoupled$x + decoupled$grad)^2)[-decoupled$hubs]), 0.01)
    # Stein's identity holds only if every gradient followed its coordinate.
    features <- cbind(decoupled$grad, 1 + decoupled$x * decoupled$grad)
    expect_lt(max(abs(colMeans(features)) / apply(features, 2, sd)) * sqrt(2000), 4)
  }
})

test_that("every map carries the log density along, Jacobian and all", {
  target <- gaussian_target(2000, 4)
  z <- target$x
  mixing <- rbind(c(2, 1, 0, 0), c(0, 0.5, 0.3, 0), c(0, 0, 3, 1), c(0, 0, 0, 0.2))
  x <- `colnames<-`(z %*% mixing, colnames(z))
  density <- rowSums(dnorm(z, log = TRUE)) - log(det(mixing))
  sample <- as_sample(stein_draws(cbind(x, lp__ = density), -z %*% t(solve(mixing))))
  for (name in c("diagonal", "full", "decoupled")) {
    moved <- map_sample(sample, name)
    # A normal's log density follows from its gradients, constant included.
    slopes <- lm.fit(cbind(1, moved$x), moved$grad)$coefficients[-1, ]
    expected <- rowSums(moved$grad %*% solve(slopes) * moved$grad) / 2 +
      log(det(-slopes / (2 * pi))) / 2
    expect_lt(median(abs(moved$log_density - expected)), 1e-3)
  }
})

test_that("a step gives the exact gradients of a conditionally normal coordinate", {
  set.seed(1)
  given <- matrix(rnorm(4000), 2000)
  mean <- given[, 1] + given[, 1] * given[, 2] / 2
  spread <- exp(given[, 2] / 4)
  z <- rnorm(2000)
  step <- condition_on(mean + spread * z, -z / spread, given, rep(1, 2000), small_limits(24))
  expect_close(step$x, z, 0.01)
  expect_close(step$grad, -z, 0.01)
  # What the coordinate added to the others' gradients is taken away again.
  added <- z / spread * cbind(1 + given[, 2] / 2, given[, 1] / 2) + cbind(0, (z^2 - 1) / 4)
  expect_close(step$added_grad, -added[, step$used], 0.01)
})

test_that("a refining step changes the gradients as its map changes the density", {
  # Given the hub h, z is the logarithm of a gamma variable whose shape depends on h.
  shape <- function(h) 30 * exp(h / 20)
  log_density <- function(at) {
    u <- at[[1]] / sqrt(30) + log(30)
    shape(at[[2]]) * u - exp(u) - lgamma(shape(at[[2]]))
  }
  set.seed(1)
  h <- rnorm(1000)
  x <- cbind(sqrt(30) * log(rgamma(1000, shape(h)) / 30), h)
  grad <- t(apply(x, 1, differenced, fun = log_density))
  step <- refine_on(x[, 1], grad[, 1], x[, 2, drop = FALSE])
  expect_lt(mean((step$x + step$grad)^2), 0.02 * mean((x[, 1] + grad[, 1])^2))

  # The map is not returned, but a polynomial recovers it from the first fold.
  powers <- expand.grid(z = 0:3, h = 0:6)
  monomials <- function(at) at[[1]]^powers$z * at[[2]]^powers$h
  map <- lm.fit(t(apply(x[1:100, ], 1, monomials)), step$x[1:100])$coefficients
  slopes <- function(at) differenced(function(at) sum(map * monomials(at)), at, 1e-3)
  for (i in 1:5) {
    old <- differenced(function(at) log_density(at) - log(slopes(at)[[1]]), x[i, ], 1e-3)
    new <- step$grad[[i]] * slopes(x[i, ]) + c(0, grad[i, 2] + step$added_grad[i, ])
    expect_lt(max(abs(new - old)), 1e-5)
  }
})

test_that("polynomials and margins have their numerical slopes", {
  x <- gaussian_target(5, 3)$x
  powers <- as_terms(1, c(1, 2), c(1, 1, 1, 3), c(1, 2, 2, 2))[-1, ]
  polynomial <- function(x) 1 + 2 * x[[2]] + 3 * x[[1]]^2 * x[[3]] + 4 * x[[2]]^3
  found <- polynomial_values(powers, 1:4 + 0, x)
  expect_close(found$values, apply(x, 1, polynomial), 1e-12)
  expect_close(found$slopes, t(apply(x, 1, differenced, fun = polynomial)), 1e-7)

  shape <- c(tail = -0.4, skew = 0.3, centre = 0.2, width = 0.1)
  slope <- function(of) drop(differenced(function(by) c(of(sinh_arcsinh(x + by, shape))), 0))
  moved <- sinh_arcsinh(x, shape)
  expect_close(moved$slope, slope(function(at) at$x), 1e-7)
  expect_close(moved$log_slope_change(), slope(function(at) log(at$slope)), 1e-7)
})

test_that("a long tail is drawn in, and Stein's identity survives", {
  set.seed(1)
  x <- log(rexp(20000))
  column <- unit_scale(x, 1 - exp(x))
  expect_identical(long_tailed(cbind(rnorm(20000), column$x)), 2L)
  margin <- normalize_margin(column$x, column$grad)
  normal <- unit_scale(margin$x, margin$grad)
  expect_lt(abs(mean(normal$x^3)), 0.15)
  expect_lt(abs(mean(normal$grad)), 0.03)
  expect_lt(abs(mean(normal$x * normal$grad) + 1), 0.05)
})
