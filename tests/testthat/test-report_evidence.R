# Counts with Gamma(2, 1) priors on their rates, whose marginals are negative binomial.
poisson_rates <- function(counts, n = 1200, exposure = 1) {
  set.seed(1)
  d <- length(counts)
  log_density <- function(rate) {
    sum(dpois(counts, exposure * rate, log = TRUE), dgamma(rate, 2, 1, log = TRUE))
  }
  x <- matrix(rgamma(n * d, counts + 2, exposure + 1), n, byrow = TRUE)
  colnames(x) <- paste0("rate", seq_len(d))
  list(
    x = x, grad = t((counts + 1) / t(x) - exposure - 1), log_density = log_density,
    lp = apply(x, 1, log_density), logml = sum(dnbinom(counts, 2, 1 / (exposure + 1), log = TRUE))
  )
}
by_column_of <- function(target, lp = target$lp, ...) {
  stein_evidence(cbind(target$x, lp__ = lp), grad = target$grad, lower = 0, ...)
}
rates <- poisson_rates(c(3, 8))
found <- by_column_of(rates)

test_that("the bounds' Jacobians count once, however the log density comes", {
  expect_evidence(found, rates$logml, 1e-3)
  expect_equal(by_column_of(rates, rates$lp + rowSums(log(rates$x)))$logml, found$logml)
  expect_evidence(
    stein_evidence(rates$x, log_density = rates$log_density, lower = 0), rates$logml, 1e-3
  )
  fit <- stein_estimate(rates$x, grad = rates$grad, log_density = rates$log_density, lower = 0)
  expect_equal(stein_evidence(unserialize(serialize(fit, NULL)))$logml, found$logml)
})

test_that("they count once in many dimensions too, where no draws are neighbours", {
  many <- poisson_rates(rep(c(15, 30), 20), 1000, 10)
  lower <- c(rate1 = 0)
  for (lp in list(many$lp, many$lp + log(many$x[, 1]))) {
    expect_evidence(
      stein_evidence(cbind(many$x, lp__ = lp), grad = many$grad, lower = lower), many$logml, 0.05
    )
  }
  expect_stein_error(
    stein_evidence(cbind(many$x, lp__ = many$lp + log(many$x[, 2])), grad = many$grad), "density"
  )
})

test_that("an estimate hands on its tolerance", {
  rough <- stein_control(tolerance = 0.1)
  x <- cbind(rates$x, lp__ = rates$lp)
  fit <- stein_estimate(x, grad = rates$grad, lower = 0, control = rough)
  expect_equal(stein_evidence(fit)$se, by_column_of(rates, control = rough)$se)
  expect_gt(stein_evidence(fit)$se, found$se)
})

test_that("a correlated normal is exact, and a mixed model is collapsed", {
  set.seed(1)
  root <- chol(0.5 * diag(30) + 0.5)
  z <- matrix(rnorm(9000), 300)
  x <- cbind(z %*% root, lp__ = -rowSums(z^2) / 2)
  normal <- stein_evidence(x, grad = -z %*% t(solve(root)))
  expect_equal(normal$logml, 15 * log(2 * pi) + sum(log(diag(root))), tolerance = 1e-7)

  for (centred in c(TRUE, FALSE)) {
    target <- hierarchical_target(800, 25, centred)
    colnames(target$x) <- paste0("x", 1:27)
    evidence <- stein_evidence(cbind(target$x, lp__ = target$lp), grad = target$grad)
    expect_evidence(evidence, target$logml, 1e-3)
  }
})

test_that("a log density that is missing or another one is an error", {
  expect_stein_error(stein_evidence(rates$x, grad = rates$grad, lower = 0), "density", "`lp__`")
  expect_stein_error(by_column_of(rates, replace(rates$lp, 7, NA)), "density", "row 7")
  likelihood <- rates$lp - rowSums(dgamma(rates$x, 2, 1, log = TRUE))
  for (lp in list(likelihood, -2 * rates$lp, rev(rates$lp), 1.05 * rates$lp)) {
    expect_stein_error(by_column_of(rates, lp), "density", "natural logarithm")
  }
})

test_that("separate modes are added up, whatever shares the sampler gave them", {
  set.seed(1)
  x <- c(rnorm(400, -6), rnorm(400, 6))
  parts <- cbind(0.9 * dnorm(x, -6), 0.1 * dnorm(x, 6))
  expect_stein_warning(evidence <- allowing_short(stein_evidence(
    cbind(x, lp__ = log(rowSums(parts))),
    grad = drop(parts %*% c(-6, 6)) / rowSums(parts) - x
  )), "modes", "added up")
  expect_lt(abs(evidence$logml), 1e-3)
  expect_gt(evidence$errors[["modes"]], 0.3)
})

test_that("chains that disagree, and a few deciding draws, widen the standard error", {
  set.seed(1)
  x <- cbind(a = rnorm(800, rep(c(0, 2), each = 400)), b = rnorm(800))
  stuck <- suppressWarnings(
    stein_evidence(cbind(x, lp__ = -rowSums(x^2) / 2), grad = -x, chain = gl(2, 400))
  )
  expect_true("chains" %in% names(stuck$problems))
  expect_lt(abs(stuck$logml - log(2 * pi)), 2 * stuck$se)

  wide <- poisson_rates(rep(0, 120), 150)
  expect_stein_warning(rough <- stein_evidence(
    wide$x, grad = wide$grad, log_density = wide$log_density, lower = 0
  ), "fragile")
  expect_lt(abs(rough$logml - wide$logml), 2 * rough$se)
})

test_that("many groups do not hide one parameter's two modes", {
  groups <- hierarchical_target(1500, 200)
  w <- rnorm(1500, sample(c(-6, 6), 1500, TRUE))
  lp <- groups$lp + log((dnorm(w, -6) + dnorm(w, 6)) / 2)
  x <- `colnames<-`(cbind(groups$x, w, lp), c(paste0("x", 1:203), "lp__"))
  grad <- unname(cbind(groups$grad, 6 * tanh(6 * w) - w))
  expect_stein_warning(both <- stein_evidence(x, grad = grad), "modes")
  expect_evidence(both, groups$logml, 0.3)
})

test_that("models are compared, with the errors that their own imply", {
  other <- replace(found, c("logml", "se"), list(found$logml + log(3), 0.02))
  table <- stein_compare(found, better = other, prior = c(better = 1, found = 2))
  expect_identical(table$model, c("found", "better"))
  expect_equal(table$log_bf, c(-log(3), 0))
  expect_equal(table$probability, c(0.4, 0.6))
  expect_equal(table$log_bf_se, c(sqrt(found$se^2 + 0.02^2), 0))
  expect_equal(table$probability_se, rep(0.24 * table$log_bf_se[[1]], 2))
  expect_identical(class(as.data.frame(table)), "data.frame")
  expect_identical(do.call(stein_compare, list(found, other))$model, c("model1", "model2"))

  expect_stein_error(stein_compare(found), "argument", "two or more")
  expect_stein_error(stein_compare(found, other, prior = c(1, -1)), "argument", "`prior`")
  expect_stein_error(stein_compare(found, bare = rates$x), "argument", "In `bare`: `grad` is")
  other$problems <- c(flat = "It is flat.")
  expect_stein_warning(stein_compare(found, other), "flat", "In `other`: It is flat")
})

test_that("responses differ by their values, and not by their order", {
  with_response <- function(y) {
    replace(found, "response", list(with_model_record(list(), NULL, y)$model$response))
  }
  y <- c(0.3, 2, 5, NA)
  expect_silent(stein_compare(with_response(y), with_response(rev(y)), found))
  for (other in list(log(y), y[-1])) {
    expect_stein_warning(stein_compare(a = with_response(y), b = with_response(other)), "response")
  }
})

test_that("results print with what is assumed", {
  shown <- replace(found, c("logml", "se"), list(-7.123456, 0.00123))
  expect_identical(as.data.frame(shown), data.frame(logml = -7.123456, se = 0.00123))
  expect_snapshot({
    shown
    stein_compare(a = shown, b = replace(shown, "logml", -9))
  })
})

test_that("bridgesampling takes these results beside its own, and the other way round", {
  skip_if_not_installed("bridgesampling")
  theirs <- bridgesampling::bridge_sampler(
    rates$x,
    log_posterior = function(x, data) rates$log_density(x), data = NULL,
    lb = c(rate1 = 0, rate2 = 0), ub = c(rate1 = Inf, rate2 = Inf), silent = TRUE
  )
  gap <- found$logml - theirs$logml
  expect_identical(bridgesampling::logml(found), found$logml)
  expect_equal(bridgesampling::bf(found, theirs)$bf, exp(gap))
  expect_equal(bridgesampling::bf(theirs, found, log = TRUE)$bf, -gap)
  expect_equal(bridgesampling::post_prob(theirs, found)[["found"]], plogis(gap))
  expect_identical(bridgesampling::error_measures(found)$cv, found$se)
  table <- stein_compare(found, theirs)
  expect_equal(table$probability[[1]], plogis(gap))
  expect_lt(abs(gap), 4 * max(table$log_bf_se))
})

test_that("few draws for each dimension leave no bias from fitting the reference to them", {
  many <- poisson_rates(rep(c(150, 300), 40), 120, 10)
  evidence <- stein_evidence(many$x, grad = many$grad, log_density = many$log_density, lower = 0)
  expect_evidence(evidence, many$logml, 0.1)
})

test_that("each separate mode follows the tolerance", {
  set.seed(1)
  x <- log(rgamma(1600, 3))
  with_tolerance <- function(tolerance) {
    suppressWarnings(stein_evidence(
      cbind(x = x + rep(c(-20, 20), each = 800), lp__ = 3 * x - exp(x)),
      grad = 3 - exp(x), control = stein_control(tolerance = tolerance)
    ))
  }
  loose <- with_tolerance(0.1)
  expect_evidence(loose, log(4), 0.01)
  expect_gt(loose$errors[["monte_carlo"]], 2 * with_tolerance(0)$errors[["monte_carlo"]])
})
