problems_of <- function(x, grad, ...) diagnose_sample(as_sample(stein_draws(x, grad, ...)))

test_that("sound input raises nothing, unless that it is short", {
  for (seed in 1:10) {
    targets <- list(
      log_gamma_target(400, 5, seed, 0.8), metropolis_target(600, 3, seed, 0.4),
      gaussian_target(100, 40, seed)
    )
    for (target in targets) {
      found <- problems_of(target$x, target$grad, chain = rep(1:2, each = nrow(target$x) / 2))
      expect_length(setdiff(names(found), "short"), 0)
    }
  }
})

test_that("each breach of Stein's identity is named", {
  target <- log_gamma_target(1000, 2)
  x <- target$x
  grad <- target$grad
  cause <- function(x, grad) problems_of(x, grad)[["identity"]]
  expect_match(cause(x, -grad), "wrong sign")
  expect_match(cause(x, cbind(grad[, 1], -grad[, 2])), "for `p2`.*wrong sign")
  expect_match(cause(x, grad - 1), "Jacobian")
  expect_match(cause(exp(x), grad), "times the size.*scale")
  expect_match(cause(x, grad / 2), "about 0.5.? times")
  expect_match(cause(x, grad[sample(1000), ]), "out of step")
  expect_match(cause(x, unname(grad[, 2:1])), "out of step")
  half <- abs(rnorm(1000))
  expect_match(cause(half, -half), "bound")
  expect_match(cause(runif(1000), numeric(1000)), "bound")
  expect_stein_warning(fit <- fixed_estimate(x, grad = -grad), "identity")
  expect_output(print(fit), "Caution")
})

test_that("a shift of one row is found in slow chains", {
  for (target in list(
    log_gamma_target(500, 2, rho = 0.97), metropolis_target(500, 2, step = 0.5)
  )) {
    expect_match(problems_of(target$x[-1, ], target$grad[-500, ])[["identity"]], "out of step")
  }
})

test_that("chains that disagree in location or spread are reported", {
  z <- gaussian_target(600, 2)$x
  chain <- rep(1:2, each = 300)
  modes <- z + cbind(0, 8 * chain)
  expect_stein_warning(fit <- suppressWarnings(
    fixed_estimate(modes, grad = -z, chain = chain),
    c("steinsolve_warning_identity", "steinsolve_warning_modes")
  ), "chains", "`p2`")
  expect_match(problems_of(z * chain^2, -z / chain^2, chain = chain)[["chains"]], "disagree")
})

test_that("the R-hat is posterior's, and of variables that the user knows", {
  z <- gaussian_target(800, 2)$x
  chain <- rep(1:2, each = 400)
  draws <- stein_draws(z + cbind(0, chain), -z, chain = chain)
  draws$variables <- cbind(scale = exp(draws$x[, 2]), other = z[, 1])
  rhat <- signif(posterior::rhat(matrix(draws$variables[, "scale"], 400)), 3)
  problems <- diagnose_sample(as_sample(draws))
  expect_match(problems[["chains"]], paste0("on `scale` (R-hat up to ", rhat, ")"), fixed = TRUE)
  expect_no_match(problems, "p2")
})

test_that("chains that drift alike are reported, as only a split R-hat can", {
  z <- gaussian_target(800, 1)$x
  drifting <- z + rep(0:1, each = 200)
  expect_match(problems_of(drifting, -z, chain = rep(1:2, each = 400))[["chains"]], "R-hat")
})

test_that("divergent transitions are reported", {
  target <- gaussian_target(100, 1)
  x <- cbind(target$x, divergent__ = rep(c(1, 0), c(3, 97)))
  expect_stein_warning(fixed_estimate(x, grad = target$grad), "divergent", "3 divergent")
})

test_that("a quantity without a mean is reported", {
  target <- gaussian_target(1000, 2)
  f <- cbind(ratio = target$x[, 1] / target$x[, 2], square = target$x[, 1]^2)
  expect_stein_warning(fixed_estimate(as_stein(target), f), "tails", "of `ratio` are")
})

test_that("a tail is reported under its variable's name, for the statistics that it affects", {
  warnings <- vapply(1:5, function(seed) {
    z <- gaussian_target(2000, 2, seed)$x
    odds_ratio <- exp(0.5 + 0.7 * z[, 1])
    sample <- as_sample(stein_draws(z, -z))
    length(diagnose_tails(sample, cbind(odds_ratio), "standard deviation"))
  }, 1)
  expect_identical(sum(warnings), 0)
  set.seed(2)
  precision <- rgamma(4000, 1.7)
  fit <- expect_silent(
    fixed_estimate(log(precision), cbind(variance = 1 / precision), 1.7 - precision)
  )
  expect_stein_warning(stein_moments(fit), "tails", "of `variance` are.*the standard deviation")
})

test_that("the draws hidden beyond each end of a line are those of the formula", {
  set.seed(1)
  lines <- list(position = matrix(runif(400), 200), drift = matrix(rnorm(400), 200))
  for (speed in list(NULL, matrix(runif(400), 200))) {
    lines$speed <- speed
    expected <- outer(1:3, 1:4, Vectorize(function(w, end) {
      k <- (end + 1) %/% 2
      unit <- c(1, -1, 2, -2)[[end]]
      flux <- edge_flux(lines, k, unit, edge_widths[[w]])
      mass <- exp(2 * unit * lines$position[, k] / edge_widths[[w]])
      decay <- max(0, -weighted.mean(unit * lines$drift[, k], mass))
      sum(flux)^2 / (1.5 * sum(flux) * decay + 2 * sum(flux^2))
    }))
    expect_close(hidden_draws(lines, c(1, 0.5)), expected, 1e-12)
  }
})

test_that("the quick R-hat is posterior's", {
  set.seed(1)
  x <- cbind(rnorm(400), rcauchy(400), cumsum(rnorm(400)), rnorm(400, 0, rep(1:4, each = 100)))
  expected <- apply(x, 2, function(column) posterior::rhat(matrix(column, 100)))
  # The two values beside the median tie once folded.
  expect_close(quick_rhats(x, 50), expected, 1e-3)
})
