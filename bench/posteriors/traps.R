# Posteriors on which a Stein estimate can be confidently wrong. Each function gives exact draws as
# the arguments of stein_estimate(), with the `truth` about the first quantities.

by_rejection <- function(n, propose, keep) {
  x <- as.matrix(propose(40 * n))
  x[keep(x), , drop = FALSE][seq_len(n), , drop = FALSE]
}

trap_targets <- list(
  two_modes = function() {
    x <- rnorm(1000, 10 * rbinom(1000, 1, 0.3))
    list(x = x, grad = -x + 10 * plogis(10 * x - 50 + qlogis(0.3)), truth = 3)
  },
  angle = function() {
    x <- by_rejection(800, function(n) runif(n, -pi, pi), function(x) {
      runif(nrow(x)) < exp(2 * cos(x - 2.8) - 2)
    })
    list(
      x = x, f = cbind(sin(x), cos(x)), grad = -2 * sin(x - 2.8), lower = -pi, upper = pi,
      truth = besselI(2, 1) / besselI(2, 0) * sin(2.8)
    )
  },
  laplace_prior = function() {
    x <- by_rejection(1000, function(n) rnorm(n, 0.8), function(x) {
      runif(nrow(x)) < exp(-2 * abs(x))
    })
    truth <- piecewise_mean(function(b) -(b - 0.8)^2 / 2 - 2 * abs(b), 0)
    list(x = x, grad = 0.8 - x - 2 * sign(x), truth = truth)
  },
  # The likelihood is flat between observations, so only `lp__` knows of it, as in a Stan fit.
  change_point = function() {
    times <- seq(-2, 2, length.out = 20)
    y <- 0.3 * (times > -0.6) + 0.8 * sin(7 * seq_along(times))
    log_likelihood <- function(cut) -sum((y - 0.3 * (times > cut))^2) / 2
    top <- max(vapply(c(-3, times), log_likelihood, 1))
    x <- by_rejection(1000, rnorm, function(x) {
      log(runif(nrow(x))) < vapply(x, log_likelihood, 1) - top
    })
    log_density <- function(cut) log_likelihood(cut) - cut^2 / 2
    list(
      x = cbind(cut = c(x), lp__ = vapply(x, log_density, 1)), grad = -x,
      truth = piecewise_mean(log_density, times)
    )
  },
  ordered_pair = function() {
    x <- by_rejection(1000, function(n) cbind(rnorm(n), rnorm(n, 2.5)), function(x) x[, 1] < x[, 2])
    gap <- 2.5 / sqrt(2)
    list(x = x, grad = cbind(-x[, 1], 2.5 - x[, 2]), truth = -dnorm(gap) / pnorm(gap) / sqrt(2))
  },
  # As a CSV file with six digits holds a parameter whose spread is small against its size.
  rounded = function() {
    z <- matrix(rnorm(1000), 500)
    x <- cbind(2000.123456 + 0.005 * z[, 1], z[, 2])
    list(x = signif(x, 6), grad = signif(cbind(-z[, 1] / 0.005, -z[, 2]), 6), truth = 2000.123456)
  },
  # The variance in a regression with few observations: inverse gamma, with a power-law tail.
  variance = function() {
    precision <- rgamma(500, 3)
    list(x = -log(precision), f = 1 / precision, grad = precision - 3, truth = 1 / 2)
  }
)
