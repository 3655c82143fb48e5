# Targets with a long-tailed positive scale and a known answer. Each is a function of the run's
# number that returns exact draws `x`, their `grad`, the quantities `f` and their `truth`.

# The noise variance of a straight-line fit to eight points, under the usual reference prior.
regression_variance <- function(n = 500) {
  design <- cbind(1, seq(-1, 1, length.out = 8))
  y <- c(-1.9, -0.4, -1.1, 0.6, -0.2, 1.4, 0.7, 2.3)
  fitted <- lm.fit(design, y)
  squares <- sum(fitted$residuals^2)
  root <- chol(solve(crossprod(design)))
  function(run) {
    variance <- squares / rchisq(n, 6)
    beta <- sweep(sqrt(variance) * matrix(rnorm(2 * n), n) %*% root, 2, fitted$coefficients, "+")
    residuals <- t(y - design %*% t(beta))
    list(
      x = cbind(beta, log(variance)), f = cbind(variance), truth = squares / 4,
      grad = cbind(residuals %*% design / variance, rowSums(residuals^2) / (2 * variance) - 4)
    )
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
  function(run) {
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
      x = x, grad = t(apply(x, 1, gradient)), f = exp(x),
      truth = unname(colSums(mass * exp(grid)) / sum(mass))
    )
  }
}
