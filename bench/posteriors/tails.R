# Posteriors with long tails, and rough quantities. Each function returns another, which gives exact
# draws as the arguments of stein_estimate(), with the `truth`.

student_squares <- function(df) {
  function() {
    x <- matrix(rnorm(2000), ncol = 2) / sqrt(rchisq(1000, df) / df)
    grad <- -(df + 2) * x / (df + rowSums(x^2))
    list(x = x, grad = grad, f = x^2, truth = rep(df / (df - 2), 2))
  }
}

funnel <- function(d = 10) {
  function() {
    z <- matrix(rnorm(1000 * d), ncol = d)
    v <- 3 * z[, 1]
    x <- cbind(v, z[, -1] * exp(v / 2), deparse.level = 0)
    grad <- cbind(-v / 9 + rowSums(z[, -1]^2 - 1) / 2, -x[, -1] * exp(-v))
    list(x = x, grad = grad, f = cbind(x[, 2], exp(v / 2)), truth = c(0, exp(9 / 8)))
  }
}

# An indicator, a kink and a noisy quantity.
rough_quantities <- function() {
  function() {
    x <- matrix(rnorm(3000), ncol = 3)
    f <- cbind(x[, 1] > 1, abs(x[, 2]), x[, 3] + 3 * rnorm(1000))
    list(x = x, grad = -x, f = f, truth = c(pnorm(-1), sqrt(2 / pi), 0))
  }
}

# The logarithms of a Gaussian process's length scale, amplitude and noise, given eleven points.
gaussian_process <- function(n = 1000) {
  times <- seq(-10, 10, by = 2)
  y <- c(4.1, 2.2, 2.9, 1.5, 3.3, 0.4, -1.2, 0.3, 1.9, 2.4, 0.2)
  squared <- outer(times, times, "-")^2
  parts <- function(x) {
    signal <- exp(2 * x[[2]] - squared / (2 * exp(2 * x[[1]])))
    list(signal = signal, root = chol(signal + diag(exp(2 * x[[3]]) + 1e-6, length(y))))
  }
  log_prior <- function(x) -5 * x[[1]] - 20 * exp(-x[[1]]) + sum(x[2:3] - exp(2 * x[2:3]) / c(8, 2))
  log_density <- function(x) {
    root <- parts(x)$root
    log_prior(x) - sum(log(diag(root))) - sum(backsolve(root, y, transpose = TRUE)^2) / 2
  }
  gradient <- function(x) {
    part <- parts(x)
    inverse <- chol2inv(part$root)
    pull <- tcrossprod(inverse %*% y) - inverse
    c(
      sum(pull * part$signal * squared) / (2 * exp(2 * x[[1]])) - 5 + 20 * exp(-x[[1]]),
      sum(pull * part$signal) + 1 - exp(2 * x[[2]]) / 4,
      (sum(diag(pull)) - 1) * exp(2 * x[[3]]) + 1
    )
  }
  axes <- list(seq(-0.5, 7, by = 0.1), seq(-6, 2.6, by = 0.1), seq(-11, 1.8, by = 0.1))
  grid <- as.matrix(expand.grid(axes))
  logs <- apply(grid, 1, log_density)
  mass <- exp(logs - max(logs))
  function() {
    # Metropolis steps make up for the grid's cells, from a start that is already very close.
    x <- grid[sample(nrow(grid), n, TRUE, mass), ] + runif(3 * n, -0.05, 0.05)
    current <- apply(x, 1, log_density)
    for (step in 1:10) {
      proposal <- x + rnorm(3 * n, sd = 0.1)
      proposed <- apply(proposal, 1, log_density)
      moved <- log(runif(n)) < proposed - current
      x[moved, ] <- proposal[moved, ]
      current[moved] <- proposed[moved]
    }
    list(
      x = x, grad = t(apply(x, 1, gradient)), f = unname(exp(x)),
      truth = unname(colSums(mass * exp(grid)) / sum(mass))
    )
  }
}
