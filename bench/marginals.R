# Targets whose every marginal is known. Each has `draw(n)`, which returns exact independent draws
# `x` with their `grad` and the variables `f`, and each variable's density among the `marginals`.

# A marginal is its density `y` on an even grid `x`, fine enough for the trapezoid rule.
as_marginal <- function(x, y) list(x = x, y = y / sum(y) / (x[[2]] - x[[1]]))

# From a coarse grid of the variable, or of its logarithm.
refine_marginal <- function(at, mass, logged = FALSE) {
  kept <- mass > 1e-13 * max(mass)
  log_mass <- splinefun(at[kept], log(mass[kept]))
  ends <- if (logged) exp(range(at[kept])) else range(at[kept])
  x <- seq(ends[[1]], ends[[2]], length.out = 30000)
  as_marginal(x, if (logged) exp(log_mass(log(x))) / x else exp(log_mass(x)))
}

marginal_summary <- function(marginal, probs) {
  mass <- marginal$y / sum(marginal$y)
  mean <- sum(mass * marginal$x)
  quantiles <- approx(cumsum(mass) - mass / 2, marginal$x, probs, ties = "ordered")$y
  c(mean, sqrt(sum(mass * (marginal$x - mean)^2)), quantiles)
}

# Three coefficients and the noise, from 25 points, under the usual reference prior.
linear_regression <- function() {
  design <- cbind(1, matrix(rnorm(50), 25) %*% rbind(c(1, 0.7), c(0, 0.7)))
  y <- drop(design %*% c(1, 2, -1)) + rnorm(25)
  fitted <- lm.fit(design, y)
  squares <- sum(fitted$residuals^2)
  root <- chol(solve(crossprod(design)))
  t <- seq(-15, 15, by = 0.05)
  log_sigma <- log(squares / 22) / 2 + seq(-1.5, 2.5, by = 0.01)
  coefficient <- function(centre, scale) refine_marginal(centre + scale * t, dt(t, 22))
  sigma_mass <- exp(-22 * log_sigma - squares / 2 * exp(-2 * log_sigma))
  list(
    draw = function(n) {
      sigma <- sqrt(squares / rchisq(n, 22))
      beta <- sweep(sigma * matrix(rnorm(3 * n), n) %*% root, 2, fitted$coefficients, "+")
      residuals <- t(y - design %*% t(beta)) / sigma
      list(
        x = cbind(beta, log(sigma)), f = cbind(beta, sigma),
        grad = cbind(residuals %*% design / sigma, rowSums(residuals^2) - 25)
      )
    },
    marginals = c(
      Map(coefficient, fitted$coefficients, sqrt(colSums(root^2) * squares / 22)),
      list(refine_marginal(log_sigma, sigma_mass, logged = TRUE))
    )
  )
}

# Each group has one count, from 5 to 30 trials or an exposure of a quarter as many. `score` and
# `likelihood` take effects and their groups, and the likelihood peaks at 1.
group_counts <- function(family, groups) {
  size <- round(runif(groups, 4.5, 30.5))
  effect <- rnorm(groups, 0.5)
  if (family == "binomial") {
    y <- rbinom(groups, size, plogis(effect))
    mean_of <- function(theta, j) size[j] * plogis(theta)
    chance <- function(mean, j) dbinom(y[j], size[j], mean / size[j])
  } else {
    y <- rpois(groups, size * exp(effect) / 4)
    mean_of <- function(theta, j) size[j] * exp(theta) / 4
    chance <- function(mean, j) dpois(y[j], mean)
  }
  peak <- chance(y, seq_len(groups))
  list(
    score = function(theta, j) y[j] - mean_of(theta, j),
    likelihood = function(theta, j) chance(mean_of(theta, j), j) / peak[j]
  )
}

# Effects theta ~ N(mu, tau), with mu ~ N(0, 5) and tau half-normal with scale 2. The effects are
# summed out on a grid, which leaves two dimensions.
group_effects <- function(family, groups, centred) {
  data <- group_counts(family, groups)
  grid <- seq(-10, 10, by = 0.04)
  likelihood <- outer(grid, seq_len(groups), data$likelihood)
  prior <- function(hyper) dnorm(outer(hyper[, 1], grid, "-"), sd = exp(hyper[, 2]))
  log_density <- function(hyper) {
    rowSums(log(prior(hyper) %*% likelihood)) +
      dnorm(hyper[, 1], 0, 5, TRUE) + dnorm(exp(hyper[, 2]), 0, 2, TRUE) + hyper[, 2]
  }
  peak <- optim(c(0, 0), function(at) -log_density(rbind(at)), hessian = TRUE)
  width <- sqrt(diag(solve(peak$hessian)))
  axes <- lapply(1:2, function(k) peak$par[[k]] + width[[k]] * seq(-9, 9, by = 0.25))
  hyper <- as.matrix(expand.grid(axes))
  mass <- exp(log_density(hyper) + peak$value)
  mixing <- prior(hyper)
  effects <- likelihood * crossprod(mixing, mass / (mixing %*% likelihood + 1e-300))
  mass <- matrix(mass, length(axes[[1]]))
  list(
    draw = function(n) {
      # Both stages are by rejection, from Student's t and then from the prior.
      steps <- matrix(rt(6 * n, 6), ncol = 2)
      proposed <- sweep(sweep(steps, 2, width, "*"), 2, peak$par, "+")
      ratio <- log_density(proposed) - rowSums(dt(steps, 6, log = TRUE))
      kept <- which(log(runif(3 * n)) < ratio - max(ratio))[seq_len(n)]
      with_gradients(proposed[kept, 1], exp(proposed[kept, 2]), data, groups, centred)
    },
    marginals = c(
      list(refine_marginal(axes[[1]], rowSums(mass))),
      list(refine_marginal(axes[[2]], colSums(mass), logged = TRUE)),
      lapply(seq_len(groups), function(j) refine_marginal(grid, effects[, j]))
    )
  )
}

with_gradients <- function(mu, tau, data, groups, centred) {
  theta <- matrix(0, length(mu), groups)
  draw <- c(row(theta))
  group <- c(col(theta))
  open <- seq_along(theta)
  while (length(open) > 0) {
    theta[open] <- rnorm(length(open), mu[draw[open]], tau[draw[open]])
    open <- open[runif(length(open)) > data$likelihood(theta[open], group[open])]
  }
  z <- (theta - mu) / tau
  score <- 0 * theta + data$score(c(theta), group)
  from_prior <- cbind(-mu / 25, 1 - tau^2 / 4, 0 * theta)
  list(
    x = unname(cbind(mu, log(tau), if (centred) theta else z)), f = unname(cbind(mu, tau, theta)),
    grad = from_prior + if (centred) {
      cbind(rowSums(z) / tau, rowSums(z^2) - groups, score - z / tau)
    } else {
      cbind(rowSums(score), tau * rowSums(score * z), tau * score - z)
    }
  )
}
