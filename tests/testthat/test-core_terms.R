test_that("a term's value is the numerical divergence of its field times the density", {
  target <- log_gamma_target(37, 3)
  density <- function(x) exp(sum(3 * x - exp(x)))
  fields <- list(2, c(1, 1), c(1, 2), c(3, 1, 3, 3), c(2, 1, 1, 2, 2, 2, 3, 3, 3), c(1, 3, 2, 1))
  expected <- t(apply(target$x, 1, function(at) {
    vapply(fields, function(field) {
      flow <- function(x) prod(x[field[-1]]) * density(x)
      differenced(flow, at)[[field[[1]]]] / density(at)
    }, 1)
  }))
  on_every_path(function() {
    expect_close(term_values(target, do.call(as_terms, fields)), expected, 1e-7)
  })
})

test_that("growth finds the few terms that a target is made of", {
  target <- gaussian_target(1500, 30)
  planted <- as_terms(4, c(4, 9), c(4, 9, 20), c(17, 17))
  values <- term_values(target, planted) %*% c(1, 0.5, 0.25, 0.5)
  on_every_path(function() {
    grown <- grow_terms(target, values, rep(1, 1500), small_limits(24))
    expect_lt(grown$error, 1e-8)
    expect_lte(ncol(grown$terms), 12)
    expect_lt(max(abs(lm.fit(term_values(target, grown$terms), values)$residuals)), 1e-8)
  })
})

test_that("growth takes next to nothing for noise, and does not depend on the threads", {
  target <- log_gamma_target(2000, 8)
  noise <- grow_terms(target, cbind(rnorm(2000)), rep(1, 2000), small_limits(50))
  expect_lte(ncol(noise$terms), 1)
  by_threads <- lapply(1:2, function(threads) {
    with_options(
      list(steinsolve.threads = threads),
      grow_terms(target, target$x, rep(1, 2000), small_limits(60))
    )
  })
  expect_identical(by_threads[[1]], by_threads[[2]])
})

test_that("the judging folds take no part in which terms are chosen", {
  target <- log_gamma_target(1000, 4)
  limits <- small_limits(6, most_rounds = 0)
  values <- target$x[, 2, drop = FALSE]
  changed <- replace(values, is_judging(1000), (values + target$grad[, 3] / 2)[is_judging(1000)])
  grown <- lapply(list(values, changed), grow_terms, table = target, count = rep(1, 1000), limits)
  expect_identical(grown[[1]]$terms, grown[[2]]$terms)
  expect_gt(grown[[2]]$error, 1.5 * grown[[1]]$error)
})

test_that("an error in a round's report stops the growth, and the next one still works", {
  target <- log_gamma_target(500, 3)
  grow <- function(...) grow_terms(target, target$x, rep(1, 500), small_limits(40), ...)
  rounds <- 0
  whole <- grow(function() rounds <<- rounds + 1)
  expect_gt(rounds, 2)
  expect_error(grow(function() stop("interrupted")), "interrupted")
  expect_identical(grow(), whole)
})

test_that("problems grown side by side get the terms that they get alone", {
  target <- log_gamma_target(600, 6)
  count <- rep(1:2, 300)
  problems <- lapply(list(1:3, c(6, 2), 4:6), function(columns) {
    list(responses = target$x[, columns[[1]]], factors = as.integer(columns))
  })
  problems <- lapply(problems, function(problem) c(problem, list(directions = problem$factors)))
  alone <- lapply(problems, function(problem) {
    own <- lapply(target[c("x", "grad")], function(all) all[, problem$factors])
    grow_terms(own, cbind(problem$responses), count, small_limits(12))
  })
  expect_identical(grow_each(target, problems, count, small_limits(12)), alone)
})

test_that("a response that is even in a factor is found, though no first power shows it", {
  set.seed(1)
  x <- matrix(rnorm(3000), ncol = 3)
  grown <- grow_terms(monomial_table(x), cbind(x[, 2]^2), rep(1, 1000), small_limits(24))
  expect_lt(grown$error, 1e-8)
  expect_identical(grown$terms[2:4, 1], c(2L, 2L, 0L))
})
