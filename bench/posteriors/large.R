# Posteriors that are cheap at any size, with quantities whose means are exact. Each gives `n` draws
# `x`, their `grad`, the quantities `f` and their `truth`.

# Three smooth quantities and a tail of each of the first four columns of `y`, which share a
# `density`.
with_quantities <- function(x, grad, y, density) {
  functions <- list(identity, cos, function(y) plogis(2 * y), function(y) y > 1)
  truth <- vapply(functions, function(f) {
    part <- function(from, to) integrate(function(y) f(y) * density(y), from, to, rel.tol = 1e-12)
    part(-Inf, 1)$value + part(1, Inf)$value
  }, 1)
  f <- do.call(cbind, lapply(functions, function(f) f(y[, 1:4]) + 0))
  list(x = x, grad = grad, f = f, truth = rep(truth, each = 4))
}

log_gamma_density <- function(y) exp(3 * y - exp(y)) / 2

# A turn of the axes leaves the sparse fields nothing to find, so that the kernel does the work.
turned <- function(y, grad, density) {
  turn <- qr.Q(qr(matrix(rnorm(ncol(y)^2), ncol(y))))
  with_quantities(y %*% turn, grad %*% turn, y, density)
}

large_posteriors <- list(
  skewed = function(n, d) {
    y <- matrix(log(rgamma(n * d, 3)), n)
    turned(y, 3 - exp(y), log_gamma_density)
  },
  heavy = function(n, d) {
    y <- matrix(rnorm(n * d), n) / sqrt(rchisq(n, 8) / 8)
    with_quantities(y, -(8 + d) * y / (8 + rowSums(y^2)), y, function(y) dt(y, 8))
  },
  # Each even coordinate bends around the one before it.
  curved = function(n, d) {
    y <- matrix(rnorm(n * d), n)
    even <- seq(2, d, by = 2)
    x <- y
    x[, even] <- y[, even] + 2 * sin(y[, even - 1])
    grad <- -y
    grad[, even - 1] <- grad[, even - 1] + 2 * cos(y[, even - 1]) * y[, even]
    with_quantities(x, grad, y, dnorm)
  },
  # A Metropolis chain, of which about `n` draws are distinct.
  chain = function(n, d) {
    y <- matrix(rlogis(d), 2 * n, d, byrow = TRUE)
    for (i in 2:nrow(y)) {
      to <- y[i - 1, ] + rnorm(d, sd = 2.4 / sqrt(d))
      accept <- log(runif(1)) < sum(dlogis(to, log = TRUE) - dlogis(y[i - 1, ], log = TRUE))
      y[i, ] <- if (accept) to else y[i - 1, ]
    }
    turned(y, -tanh(y / 2), dlogis)
  }
)
