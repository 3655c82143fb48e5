# Posteriors of awkward shapes whose log densities integrate to one, so the log evidence is zero.
# Each is a function of the number of draws, and gives `x`, `grad`, `lp` and the `log_density`.

# `by_row` is the log density of each row of a matrix.
normalised_run <- function(x, grad, by_row) {
  list(x = x, grad = grad, lp = by_row(x), log_density = function(at) by_row(rbind(at)))
}

log_gammas <- function(x, shape, mixing = diag(ncol(x))) {
  unmixing <- solve(mixing)
  constant <- ncol(x) * lgamma(shape) + c(determinant(mixing)$modulus)
  normalised_run(x %*% mixing, (shape - exp(x)) %*% t(unmixing), function(mixed) {
    x <- mixed %*% unmixing
    rowSums(shape * x - exp(x)) - constant
  })
}

mixed_log_gammas <- function(d, shape) {
  function(n) {
    log_gammas(matrix(log(rgamma(n * d, shape)), n), shape, matrix(rnorm(d^2), d) + 3 * diag(d))
  }
}

student <- function(d, df) {
  function(n) {
    x <- matrix(rnorm(n * d), n) / sqrt(rchisq(n, df) / df)
    constant <- lgamma((df + d) / 2) - lgamma(df / 2) - d / 2 * log(df * pi)
    normalised_run(x, -(df + d) * x / (df + rowSums(x^2)), function(x) {
      constant - (df + d) / 2 * log1p(rowSums(x^2) / df)
    })
  }
}

normalised_targets <- list(
  skewed_1 = mixed_log_gammas(1, 0.5), skewed_5 = mixed_log_gammas(5, 2),
  skewed_20 = mixed_log_gammas(20, 10), skewed_80 = mixed_log_gammas(80, 50),
  student_2 = student(2, 3), student_15 = student(15, 8),
  banana = function(n) {
    z <- matrix(rnorm(3 * n), n)
    bend <- function(a) cbind(0, a^2, sin(a))
    grad <- cbind(2 * z[, 1] * z[, 2] + cos(z[, 1]) * z[, 3], 0, 0) - z
    normalised_run(z + bend(z[, 1]), grad, function(x) rowSums(dnorm(x - bend(x[, 1]), log = TRUE)))
  },
  kinked = function(n) {
    x <- matrix(rexp(4 * n) * sign(rnorm(4 * n)), n)
    normalised_run(x, -sign(x), function(x) -rowSums(abs(x) + log(2)))
  },
  metropolis = function(n) {
    x <- matrix(log(3), n + 200, 4)
    for (i in seq_len(nrow(x))[-1]) {
      pair <- rbind(x[i - 1, ], x[i - 1, ] + rnorm(4, 0, 0.7))
      x[i, ] <- pair[1 + (log(runif(1)) < diff(rowSums(3 * pair - exp(pair)))), ]
    }
    log_gammas(x[-(1:200), ], 3)
  },
  ridge = function(n) {
    a <- rnorm(n)
    off <- rnorm(n, 0, 0.1)
    grad <- matrix(c(200 * a * off - a, -100 * off), n)
    normalised_run(matrix(c(a, a^2 + off), n), grad, function(x) {
      dnorm(x[, 1], log = TRUE) + dnorm(x[, 2], x[, 1]^2, 0.1, log = TRUE)
    })
  },
  # No polynomial follows these two, so no map makes them normal.
  ring = function(n) {
    radius <- exp(rnorm(n, 0, 0.05))
    angle <- runif(n, 0, 2 * pi)
    x <- radius * matrix(c(cos(angle), sin(angle)), n)
    normalised_run(x, -x * (2 + log(radius) / 0.05^2) / radius^2, function(x) {
      squares <- rowSums(x^2)
      dnorm(log(squares) / 2, 0, 0.05, log = TRUE) - log(2 * pi * squares)
    })
  },
  snake = function(n) {
    a <- rnorm(n)
    off <- rnorm(n, 0, 0.2)
    grad <- matrix(c(100 * off * cos(4 * a) - a, -25 * off), n)
    normalised_run(matrix(c(a, sin(4 * a) + off), n), grad, function(x) {
      dnorm(x[, 1], log = TRUE) + dnorm(x[, 2], sin(4 * x[, 1]), 0.2, log = TRUE)
    })
  }
)
