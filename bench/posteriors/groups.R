# Group j has one observation with linear predictor theta[j] ~ N(mu, tau), where mu ~ N(0, 5) and
# tau ~ N+(0, 2). Given mu and tau the groups are independent, so quadrature gives every marginal.

group_targets <- list(
  normal_60 = list(family = "normal", groups = 60, centred = FALSE, runs = 8, seed = 1),
  binomial_40 = list(family = "binomial", groups = 40, centred = FALSE, runs = 8, seed = 2),
  poisson_100 = list(family = "poisson", groups = 100, centred = TRUE, runs = 8, seed = 3),
  binomial_1000 = list(family = "binomial", groups = 1000, centred = FALSE, runs = 3, seed = 4)
)

# The log likelihood and its derivative, for a matrix with one row per group.
simulate_groups <- function(family, groups) {
  theta <- rnorm(groups, 0.5, 1)
  size <- sample(5:30, groups, replace = TRUE)
  y <- switch(family,
    normal = rnorm(groups, theta, 2 / sqrt(size)),
    binomial = rbinom(groups, size, plogis(theta)),
    poisson = rpois(groups, size / 4 * exp(theta))
  )
  switch(family,
    normal = list(log = function(t) -size / 8 * (t - y)^2, slope = function(t) size / 4 * (y - t)),
    binomial = list(
      log = function(t) y * t - size * log1p(exp(t)), slope = function(t) y - size / (1 + exp(-t))
    ),
    poisson = list(
      log = function(t) y * t - size / 4 * exp(t), slope = function(t) y - size / 4 * exp(t)
    )
  )
}

groups_log_prior <- function(mu, log_tau) -mu^2 / 50 - exp(2 * log_tau) / 8 + log_tau

# Columns of `x` are points: mu, log tau, then the group effects or their standardised form.
groups_density <- function(likelihood, groups, centred) {
  parts <- function(x) {
    mu <- rep(x[1, ], each = groups)
    tau <- rep(exp(x[2, ]), each = groups)
    own <- x[-(1:2), , drop = FALSE]
    list(
      theta = if (centred) own else mu + tau * own, z = if (centred) (own - mu) / tau else own,
      tau = tau
    )
  }
  list(
    log = function(x) {
      p <- parts(x)
      colSums(likelihood$log(p$theta) - p$z^2 / 2) + groups_log_prior(x[1, ], x[2, ]) -
        centred * groups * x[2, ]
    },
    grad = function(x) {
      p <- parts(x)
      slope <- likelihood$slope(p$theta)
      g <- if (centred) {
        rbind(colSums(p$z / p$tau), colSums(p$z^2 - 1), slope - p$z / p$tau)
      } else {
        rbind(colSums(slope), colSums(slope * p$tau * p$z), slope * p$tau - p$z)
      }
      g[1:2, ] <- g[1:2, ] + rbind(-x[1, ] / 25, 1 - exp(2 * x[2, ]) / 4)
      g
    },
    variables = function(x) rbind(x[1, ], exp(x[2, ]), parts(x)$theta)
  )
}

# Four chains side by side, with a random path length. Warm-up sets the scales and the step.
hamiltonian_chains <- function(density, d, draws, warmup = 600) {
  x <- matrix(rnorm(4 * d, 0, 0.1), d)
  scale <- rep(0.3, d)
  step <- 0.1
  kept <- array(0, c(d, warmup + draws, 4))
  for (i in seq_len(warmup + draws)) {
    momentum <- matrix(rnorm(4 * d), d)
    energy <- colSums(momentum^2) / 2 - density$log(x)
    size <- scale * step * runif(1, 0.7, 1.1)
    proposal <- x
    g <- density$grad(x)
    for (leap in seq_len(min(100, ceiling(runif(1, 0.5, 6) / step)))) {
      momentum <- momentum + size / 2 * g
      proposal <- proposal + size * momentum
      g <- density$grad(proposal)
      momentum <- momentum + size / 2 * g
    }
    chance <- pmin(1, exp(energy - colSums(momentum^2) / 2 + density$log(proposal)))
    chance[is.na(chance)] <- 0
    moved <- runif(4) < chance
    x[, moved] <- proposal[, moved]
    kept[, i, ] <- x
    if (i <= warmup) step <- step * exp(0.1 * (mean(chance) - 0.9))
    if (i == warmup / 2) scale <- apply(kept[, (i / 2):i, ], 1, sd)
  }
  matrix(kept[, -seq_len(warmup), ], d)
}

# A marginal is a `density` on an even `grid`, of the variable or, if `logged`, of its logarithm.
new_marginal <- function(density, grid, logged = FALSE) {
  inside <- density > 1e-30 * max(density)
  list(grid = grid[inside], density = density[inside], logged = logged)
}

# The `mass` at each `value` of a grid that is fine enough for quantiles.
refine_marginal <- function(marginal) {
  fine <- spline(marginal$grid, log(marginal$density), n = 20001)
  mass <- exp(fine$y - max(fine$y))
  list(value = if (marginal$logged) exp(fine$x) else fine$x, mass = mass / sum(mass))
}

marginal_summary <- function(marginal) {
  fine <- refine_marginal(marginal)
  centre <- sum(fine$mass * fine$value)
  quantiles <- approx(cumsum(fine$mass) - fine$mass / 2, fine$value, probs, ties = "ordered")$y
  c(centre, sqrt(sum(fine$mass * (fine$value - centre)^2)), quantiles)
}

# The `marginals` and the `log_evidence`. The draws only place the grid.
group_answers <- function(likelihood, groups, x, points = 61) {
  axes <- lapply(1:2, function(k) mean(x[k, ]) + sd(x[k, ]) * seq(-10, 10, length.out = points))
  mu <- rep(axes[[1]], points)
  log_tau <- rep(axes[[2]], each = points)
  theta <- seq(-12, 12, by = 0.025)
  fit <- likelihood$log(matrix(theta, groups, length(theta), byrow = TRUE))
  peaks <- apply(fit, 1, max)
  fit <- exp(fit - peaks)
  prior <- dnorm(outer(theta, mu, "-"), sd = rep(exp(log_tau), each = length(theta)))
  evidence <- fit %*% prior
  log_weight <- colSums(log(evidence)) + groups_log_prior(mu, log_tau)
  weight <- matrix(exp(log_weight - max(log_weight)), points)
  effects <- fit * tcrossprod(rep(weight, each = groups) / pmax(evidence, 1e-300), prior)
  hubs <- Map(new_marginal, list(rowSums(weight), colSums(weight)), axes, c(FALSE, TRUE))
  log_step <- function(grid) log(grid[[2]] - grid[[1]])
  list(
    marginals = c(hubs, apply(effects, 1, new_marginal, theta)),
    log_evidence = max(log_weight) + log(sum(weight)) + sum(vapply(axes, log_step, 1)) +
      sum(peaks + log_step(theta) + log(2 * pi) / 2)
  )
}

sample_groups <- function(target) {
  set.seed(target$seed)
  likelihood <- simulate_groups(target$family, target$groups)
  density <- groups_density(likelihood, target$groups, target$centred)
  x <- hamiltonian_chains(density, target$groups + 2, 1000 * target$runs)
  names <- c("mu", "tau", paste0("theta[", seq_len(target$groups), "]"))
  c(group_answers(likelihood, target$groups, x), list(
    x = t(x), grad = t(density$grad(x)), f = `colnames<-`(t(density$variables(x)), names),
    lp = cbind(lp__ = density$log(x)), log_density = density$log
  ))
}

groups_case <- function(target) {
  cached(paste(c("groups", target), collapse = "-"), function() sample_groups(target))
}
