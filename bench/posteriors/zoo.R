# Eleven kinds of posterior, each a function that simulates new data. Each is normal given at most
# three parameters, its `hubs`. A model has:
#   given(hubs)           the hubs' marginal `log` density, and the effects' `mean` and `factor`
#   point(hubs, effects)  the sampler's coordinates, and `log_density` of those
#   hub_values, shown     how the hubs are reported, and which effects are
#   extra(point)          further quantities, which are noisy

zoo_mixed <- function(y, fixed, random, centred, noise = NULL, prior = half_cauchy(2.5),
                      extra = NULL) {
  design <- cbind(fixed, do.call(cbind, random))
  block <- rep(0:length(random), c(ncol(fixed), vapply(random, ncol, 1)))
  k <- length(random) + is.null(noise)
  weight <- 1 / (if (is.null(noise)) 1 else noise)^2
  inner <- crossprod(design, weight * design)
  prior_sd <- function(hubs) c(10, exp(hubs))[block + 1]
  noise_sd <- function(hubs) if (is.null(noise)) exp(hubs[[k]]) else 1
  constant <- -length(y) / 2 * log(2 * pi) + sum(log(weight + 0 * y)) / 2
  of_hubs <- function(hubs) constant - length(y) * log(noise_sd(hubs)) + sum(prior(hubs))
  unit <- function(hubs) ifelse(block > 0 & !centred, prior_sd(hubs), 1)
  list(
    hubs = k, hub_values = exp, extra = extra,
    shown = unique(c(which(block == 0), match(unique(block), block), ncol(design))),
    given = function(hubs) {
      s <- prior_sd(hubs) / noise_sd(hubs)
      root <- chol(inner * outer(s, s) + diag(length(s)))
      half <- backsolve(root, s * crossprod(design, weight * y), transpose = TRUE) / noise_sd(hubs)
      list(
        log = of_hubs(hubs) - sum(log(diag(root))) +
          (sum(half^2) - sum(weight * y^2) / noise_sd(hubs)^2) / 2,
        mean = prior_sd(hubs) * drop(backsolve(root, half)),
        factor = prior_sd(hubs) * backsolve(root, diag(length(s)))
      )
    },
    point = function(hubs, effects) c(hubs, effects / unit(hubs)),
    log_density = function(x) {
      hubs <- x[1:k]
      effects <- x[-(1:k)] * unit(hubs)
      of_hubs(hubs) - sum(weight * (y - design %*% effects)^2) / noise_sd(hubs)^2 / 2 +
        sum(log(unit(hubs) / prior_sd(hubs)) - (effects / prior_sd(hubs))^2 / 2 - log(2 * pi) / 2)
    }
  )
}

# A posterior of two or three parameters. `log_density` must take complex numbers.
zoo_small <- function(k, log_density, hub_values, extra = NULL) {
  list(
    hubs = k, hub_values = hub_values, extra = extra, log_density = log_density,
    given = function(hubs) list(log = log_density(hubs)), point = function(hubs, effects) hubs
  )
}

# Log densities of the logarithm of a scale.
half_cauchy <- function(s) function(t) t - log(1 + exp(2 * t) / s^2) + log(2 / pi / s)
half_normal <- function(s) function(t) t - exp(2 * t) / s^2 / 2 + log(2 / pi) / 2 - log(s)
exponential <- function(s) function(t) t - exp(t) / s - log(s)
log_normal <- function(m, s) function(t) -((t - m) / s)^2 / 2 - log(2 * pi * s^2) / 2

log_sigmoid <- function(t) -log(1 + exp(-t))
indicators <- function(group) outer(group, sort(unique(group)), "==") + 0

simulate_response <- function(fixed, random, scales, noise) {
  effects <- Map(function(z, s) z %*% rnorm(ncol(z), 0, s), random, scales)
  drop(fixed %*% rnorm(ncol(fixed)) + Reduce(`+`, effects, 0) + rnorm(nrow(fixed), 0, noise))
}

zoo_simulated <- function(fixed, random, scales, noise, centred, ...) {
  zoo_mixed(simulate_response(fixed, random, scales, noise), fixed, random, centred, ...)
}

zoo_schools <- function(centred) {
  se <- runif(8, 0.9, 1.8)
  one <- matrix(1, 8)
  y <- simulate_response(one, list(diag(8)), 0.6, se)
  zoo_mixed(y, one, list(diag(8)), centred, se, half_cauchy(0.5))
}

zoo_kinds <- list(
  schools = function() zoo_schools(FALSE),
  schools_centred = function() zoo_schools(TRUE),
  crossed = function() {
    cell <- expand.grid(a = 1:20, b = 1:6)
    zoo_simulated(matrix(1, 120), lapply(cell, indicators), c(0.5, 1), 0.3, FALSE)
  },
  nested = function() {
    groups <- list(indicators(gl(30, 2)), indicators(gl(10, 6)))
    zoo_simulated(matrix(1, 60), groups, c(0.9, 0.4), 0.3, FALSE)
  },
  growth = function() {
    time <- rep(-2:2, 20)
    who <- indicators(gl(20, 5))
    groups <- list(who, who * time)
    zoo_simulated(cbind(1, time), groups, c(2, 0.5), 0.7, TRUE, prior = exponential(2))
  },
  smooth = function() {
    at <- runif(80)
    basis <- outer(at, 1:15, function(t, j) sqrt(2) * cos(pi * j * t) / j^2)
    zoo_simulated(cbind(1, at - 0.5), list(basis), 1.5, 0.4, FALSE, prior = half_normal(3))
  },
  # A random walk in time, observed with noise. The noise's scale may reach towards zero.
  local_level = function() {
    steps <- lower.tri(diag(36), TRUE)[, -1] + 0
    zoo_simulated(matrix(1, 36), list(steps), 0.5, 0.5, FALSE, prior = log_normal(-1, 0.9))
  },
  # With replicated data among the quantities, as most Stan programs generate.
  regression = function() {
    fixed <- cbind(1, matrix(rnorm(30), 15))
    replicated <- function(x) c(fixed %*% x[-1] + rnorm(15, 0, exp(x[[1]])))
    zoo_simulated(fixed, list(), NULL, 1, TRUE, extra = replicated)
  },
  # With the discrete states among the quantities, as JAGS users monitor them.
  occupancy = function() {
    y <- rbinom(40, 4, 0.4 * rbinom(40, 1, 0.6))
    unseen <- function(t) exp(log_sigmoid(t[[1]]) + 4 * log_sigmoid(-t[[2]]))
    log_density <- function(t) {
      sum(y > 0) * log_sigmoid(t[[1]]) + sum(y) * log_sigmoid(t[[2]]) +
        sum(4 - y[y > 0]) * log_sigmoid(-t[[2]]) +
        sum(y == 0) * log(exp(log_sigmoid(-t[[1]])) + unseen(t)) +
        sum(log_sigmoid(t) + log_sigmoid(-t))
    }
    states <- function(t) rbinom(sum(y == 0), 1, unseen(t) / (unseen(t) + plogis(-t[[1]])))
    zoo_small(2, log_density, plogis, states)
  },
  # The quantities are odds and an odds ratio.
  two_arms = function() {
    y <- rbinom(2, 30, c(0.3, 0.5))
    zoo_small(2, function(t) {
      sum(y * log_sigmoid(cumsum(t)) + (30 - y) * log_sigmoid(-cumsum(t))) - sum(t^2) / 12.5
    }, exp)
  },
  saturation = function() {
    dose <- 2^runif(14, -2, 3)
    y <- 2 * dose / (1.5 + dose) + rnorm(14, 0, 0.25)
    zoo_small(3, function(t) {
      misfit <- y - exp(t[[1]]) * dose / (exp(t[[2]]) + dose)
      sum(half_normal(3)(t)) - 14 * t[[3]] - sum(misfit^2) / exp(2 * t[[3]]) / 2
    }, exp)
  }
)
