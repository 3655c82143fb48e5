# Group j has one normal observation of theta[j] ~ N(mu, tau), with mu ~ N(0, 5) and log tau ~
# N(0, 0.5). All else is normal given tau, so a grid on log tau gives the answers and independent
# draws. Returns `x`, `grad`, the variables `f`, their `mean` and `sd`, `cdf(q)`, which takes
# one value per variable, and the log density `lp` with the log of its integral, `logml`.
hierarchical_target <- function(n, groups, centred = FALSE, seed = 1) {
  set.seed(groups)
  noise <- runif(groups, 0.2, 1)
  y <- rnorm(groups, 0.5, sqrt(1 + noise))
  given_scale <- function(log_tau) {
    total <- outer(exp(2 * log_tau), noise, "+")
    variance <- 1 / (1 / 25 + rowSums(1 / total))
    mean <- variance * drop((1 / total) %*% y)
    misfit <- drop((1 / total) %*% y^2) - mean^2 / variance + rowSums(log(total)) - log(variance)
    list(
      log_mass = -2 * log_tau^2 - misfit / 2, mean = mean, variance = variance,
      pooling = rep(noise, each = length(log_tau)) / total
    )
  }
  grid <- seq(-4, 2, by = 0.02)
  coarse <- given_scale(grid)$log_mass
  ends <- range(grid[coarse > max(coarse) - 30]) + c(-0.02, 0.02)
  grid <- seq(ends[[1]], ends[[2]], length.out = 2001)
  on_grid <- given_scale(grid)
  mass <- exp(on_grid$log_mass - max(on_grid$log_mass))
  mass <- mass / sum(mass)
  below <- cumsum(mass) - mass / 2

  set.seed(seed)
  log_tau <- approx(below, grid, runif(n), ties = "ordered")$y
  tau <- exp(log_tau)
  given <- given_scale(log_tau)
  mu <- rnorm(n, given$mean, sqrt(given$variance))
  observed <- rep(y, each = n)
  theta <- rnorm(n * groups, observed + given$pooling * (mu - observed), sqrt(given$pooling) * tau)
  dim(theta) <- c(n, groups)
  z <- (theta - mu) / tau
  slope <- (observed - theta) / rep(noise, each = n)
  grad <- if (centred) {
    cbind(rowSums(z) / tau, rowSums(z^2 - 1), slope - z / tau)
  } else {
    cbind(rowSums(slope), rowSums(slope * z) * tau, slope * tau - z)
  }
  grad[, 1:2] <- grad[, 1:2] - cbind(mu / 25, 4 * log_tau)
  lp <- rowSums(dnorm(theta, observed, rep(sqrt(noise), each = n), log = TRUE) - z^2 / 2) -
    mu^2 / 50 - 2 * log_tau^2 - centred * groups * log_tau
  logml <- log(sum(exp(on_grid$log_mass)) * (grid[[2]] - grid[[1]])) + log(2 * pi) / 2
  f <- cbind(mu, tau, theta)
  colnames(f)[-(1:2)] <- paste0("theta[", seq_len(groups), "]")

  observed <- rep(y, each = length(grid))
  pooling <- on_grid$pooling
  means <- cbind(on_grid$mean, exp(grid), observed + pooling * (on_grid$mean - observed))
  variances <- cbind(on_grid$variance, 0, pooling * (exp(2 * grid) + pooling * on_grid$variance))
  mean <- unname(drop(mass %*% means))
  list(
    x = unname(cbind(mu, log_tau, if (centred) theta else z)), grad = unname(grad), f = f,
    lp = lp, logml = logml,
    mean = mean, sd = unname(sqrt(drop(mass %*% (means^2 + variances)) - mean^2)),
    cdf = function(q) {
      normal <- drop(mass %*% pnorm((rep(q, each = length(grid)) - means) / sqrt(variances)))
      replace(unname(normal), 2, approx(grid, below, log(q[[2]]))$y)
    }
  )
}

estimate_target <- function(target, ...) stein_estimate(target$x, target$f, target$grad, ...)

# The squared errors fall by `gain`, as a geometric mean, and the standard errors cover them.
expect_gain <- function(estimate, se, plain, truth, gain) {
  testthat::expect_gt(exp(mean(log((plain - truth)^2 / (estimate - truth)^2))), gain)
  testthat::expect_gte(mean(abs(estimate - truth) < 1.96 * se), 0.85)
  testthat::expect_lt(max(abs(estimate - truth) / se), 4.5)
}

expect_mean_gain <- function(fit, truth, gain) {
  table <- as.data.frame(fit)
  expect_gain(table$estimate, table$se, table$mcmc_mean, truth, gain)
}

differenced <- function(fun, at, step = 1e-5) {
  vapply(seq_along(at), function(j) {
    move <- replace(0 * at, j, step)
    (fun(at + move) - fun(at - move)) / (2 * step)
  }, fun(at))
}
