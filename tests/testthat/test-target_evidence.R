# Each log density here integrates to one, so the log evidence is zero.

# `b` lies within `width` of a `curve` in the standard normal `a`.
curved_run <- function(curve, slope, width, n = 2000, seed = 1) {
  set.seed(seed)
  a <- rnorm(n)
  off <- rnorm(n)
  list(
    x = cbind(a, b = curve(a) + width * off),
    grad = cbind(a = slope(a) * off / width - a, b = -off / width),
    log_density = function(x) {
      dnorm(x[[1]], log = TRUE) + dnorm(x[[2]], curve(x[[1]]), width, log = TRUE)
    }
  )
}

# A standard normal, cut to the rows that are `inside`, which have this `mass`.
cut_run <- function(d, inside, mass) {
  set.seed(1)
  x <- matrix(rnorm(d * 1500 / mass), ncol = d)[seq_len(1400 / mass), , drop = FALSE]
  x <- `colnames<-`(x[inside(x), , drop = FALSE], letters[seq_len(d)])
  list(x = x, grad = -x, log_density = function(x) {
    if (inside(rbind(x))) sum(dnorm(x, log = TRUE)) - log(mass) else stop("outside")
  })
}

from_stored <- function(run, ...) {
  stein_evidence(cbind(run$x, lp__ = apply(run$x, 1, run$log_density)), grad = run$grad, ...)
}
from_called <- function(run, ...) {
  stein_evidence(run$x, grad = run$grad, log_density = run$log_density, ...)
}
snake <- curved_run(function(a) sin(4 * a), function(a) 4 * cos(4 * a), 0.2, 4000, 11)

test_that("a curved ridge is straightened, whether or not it leans", {
  for (lean in c(0, 2)) {
    ridge <- curved_run(function(a) (a + lean)^2, function(a) 2 * (a + lean), 0.1)
    expect_no_warning(stored <- from_stored(ridge))
    expect_evidence(stored, 0, 1e-3)
    expect_identical(from_called(ridge)$logml, stored$logml)
  }
})

test_that("a ridge that no map follows is fragile, and right once the model is called", {
  expect_stein_warning(stored <- from_stored(snake), "fragile", "can be called")
  expect_lt(abs(stored$logml), 2 * stored$se)
  expect_no_warning(called <- from_called(snake))
  expect_evidence(called, 0, 0.04)
})

test_that("new points repeat, and leave the user's random numbers as they were", {
  run <- curved_run(function(a) sin(2 * a), function(a) 2 * cos(2 * a), 0.5, 300)
  before <- .Random.seed
  first <- run_evidence(run$x, grad = run$grad, log_density = run$log_density)
  expect_identical(.Random.seed, before)
  expect_identical(first$calls, 1000L)
  expect_false(first$source == "stored")
  set.seed(2)
  expect_identical(from_called(run)$logml, first$logml)
})

test_that("the error covers a q that leaves a ridge, though no few draws decide the answer", {
  run <- curved_run(function(a) sin(3 * a), function(a) 3 * cos(3 * a), 0.25, 200, 6)
  expect_no_warning(stored <- from_stored(run))
  expect_gt(stored$logml, 0.5)
  expect_lt(stored$logml, 2 * stored$se)
})

test_that("new points find the tail that a sampler missed", {
  set.seed(1)
  x <- log(rexp(3000))
  x <- cbind(x = x[x > log(0.05)])
  run <- list(x = x, grad = 1 - exp(x), log_density = function(x) x - exp(x))
  called <- suppressWarnings(run_evidence(x, grad = run$grad, log_density = run$log_density))
  expect_identical(called$source, "importance")
  expect_lt(abs(called$logml), abs(suppressWarnings(from_stored(run))$logml) / 2)
})

test_that("a mode that only the new points find gives a warning and a wide error", {
  set.seed(1)
  x <- cbind(x = rnorm(2000))
  mixture <- function(x) log((dnorm(x) + dnorm(x, 7.5, 0.3)) / 2)
  run <- list(x = x, grad = -x, log_density = mixture)
  called <- suppressWarnings(from_called(run))
  expect_match(called$problems[["fragile"]], "where no draw lies")
  expect_lt(abs(called$logml), 2 * called$se)
})

test_that("an undeclared bound widens the error, and a model that fails beyond it has no mass", {
  runs <- list(
    cut_run(20, function(x) x[, 1] < x[, 2], 1 / 2),
    cut_run(4, function(x) x[, 1] < x[, 2] & x[, 2] < x[, 3], 1 / 6),
    cut_run(2, function(x) rowSums(x^2) > 0.5, exp(-1 / 4))
  )
  for (run in runs) {
    expect_stein_warning(stored <- from_stored(run), "identity")
    expect_lt(abs(stored$logml), 2.5 * stored$se)
    expect_lt(abs(suppressWarnings(from_called(run))$logml), 0.1)
  }
})

test_that("a bound that only the draws know of is covered, however few they are", {
  set.seed(1)
  for (cut in list(c(at = 0, n = 30), c(at = -1, n = 100))) {
    x <- cbind(a = qnorm(runif(cut[["n"]], pnorm(cut[["at"]]))))
    unbounded <- function(x) dnorm(x, log = TRUE) - pnorm(-cut[["at"]], log.p = TRUE)
    run <- list(x = x, grad = -x, log_density = unbounded)
    for (found in suppressWarnings(list(from_stored(run), from_called(run)))) {
      expect_lt(abs(found$logml), 2 * found$se)
    }
  }
})

test_that("a model that fails at every new point is not said to have been called", {
  x <- cbind(a = qnorm(ppoints(200))[order(sin(1:200))])
  only_draws <- function(at) if (min(abs(at - x)) < 1e-12) -at^2 / 2 else stop("unknown")
  sample <- with_findings(as_sample(stein_draws(cbind(x, lp__ = -c(x)^2 / 2), -x)))
  expect_null(estimate_evidence(sample, -c(x)^2 / 2, new_plan(), only_draws)$calls)
})

test_that("draws that never reached the posterior get no small error", {
  set.seed(1)
  stuck <- matrix(rnorm(2400, -12, 0.1), 800)
  drifting <- apply(matrix(rnorm(2400, 0, 0.01), 800), 2, cumsum) + 5
  for (x in list(stuck, drifting)) {
    colnames(x) <- letters[1:3]
    run <- list(x = x, grad = 8 - exp(x), log_density = function(x) sum(8 * x - exp(x) - lgamma(8)))
    for (found in suppressWarnings(list(from_stored(run), from_called(run)))) {
      expect_gt(length(found$problems), 0)
      expect_lt(abs(found$logml), 2 * found$se)
    }
  }
})

test_that("a very slow chain is not refused for its log density", {
  set.seed(3)
  paths <- replicate(4, simplify = FALSE, {
    apply(matrix(rnorm(600, 0, 0.003), 300), 2, cumsum) + rep(rnorm(2, 0, 1.5), each = 300)
  })
  x <- `colnames<-`(do.call(rbind, paths), c("a", "b"))
  lp <- rowSums(-x^2 / 2 + 2 * sin(3 * x))
  found <- suppressWarnings(
    stein_evidence(cbind(x, lp__ = lp), grad = 6 * cos(3 * x) - x, chain = gl(4, 300))
  )
  expect_true("chains" %in% names(found$problems))
})

test_that("only the model that gives the draws' own values is called", {
  x <- cbind(x = c(-1, 0.5, 2))
  read <- function() stein_draws(x, grad = -x, log_density = function(x) -x^2 / 2)
  caught <- catch_densities({
    draws <- read()
    stein_draws(x, grad = -x, log_density = function(x) 1 - x^2 / 2)
  })
  expect_length(caught$offered, 2)
  expect_equal(own_density(caught$offered, draws)(3), -4.5)
  expect_null(own_density(caught$offered[1], draws))
  expect_identical(read(), draws)
  expect_null(catching$offered)
})
