# Posteriors of awkward shapes whose log densities integrate to one, so the log evidence is zero.
# Each is a function of the number of draws, and gives `x`, `grad` and `lp`.

log_gammas <- function(x, shape, mixing = diag(ncol(x))) {
  list(
    x = x %*% mixing, grad = (shape - exp(x)) %*% t(solve(mixing)),
    lp = rowSums(shape * x - exp(x) - lgamma(shape)) - c(determinant(mixing)$modulus)
  )
}

mixed_log_gammas <- function(d, shape) {
  function(n) {
    log_gammas(matrix(log(rgamma(n * d, shape)), n), shape, matrix(rnorm(d^2), d) + 3 * diag(d))
  }
}

student <- function(d, df) {
  function(n) {
    x <- matrix(rnorm(n * d), n) / sqrt(rchisq(n, df) / df)
    size <- df + rowSums(x^2)
    constant <- lgamma((df + d) / 2) - lgamma(df / 2) - d / 2 * log(df * pi)
    list(x = x, grad = -(df + d) * x / size, lp = constant - (df + d) / 2 * log(size / df))
  }
}

normalised_targets <- list(
  skewed_1 = mixed_log_gammas(1, 0.5), skewed_5 = mixed_log_gammas(5, 2),
  skewed_20 = mixed_log_gammas(20, 10), skewed_80 = mixed_log_gammas(80, 50),
  student_2 = student(2, 3), student_15 = student(15, 8),
  banana = function(n) {
    z <- matrix(rnorm(3 * n), n)
    list(
      x = z + cbind(0, z[, 1]^2, sin(z[, 1])), lp = rowSums(dnorm(z, log = TRUE)),
      grad = cbind(2 * z[, 1] * z[, 2] + cos(z[, 1]) * z[, 3], 0, 0) - z
    )
  },
  kinked = function(n) {
    x <- matrix(rexp(4 * n) * sign(rnorm(4 * n)), n)
    list(x = x, grad = -sign(x), lp = -rowSums(abs(x) + log(2)))
  },
  metropolis = function(n) {
    x <- matrix(log(3), n + 200, 4)
    for (i in seq_len(nrow(x))[-1]) {
      pair <- rbind(x[i - 1, ], x[i - 1, ] + rnorm(4, 0, 0.7))
      x[i, ] <- pair[1 + (log(runif(1)) < diff(rowSums(3 * pair - exp(pair)))), ]
    }
    log_gammas(x[-(1:200), ], 3)
  }
)
