skip_without_nimble("rjags")

# The posterior means of `f` on a grid of two parameters.
grid_means <- function(first, second, log_density, f) {
  at <- expand.grid(first, second)
  weights <- exp(mapply(log_density, at[[1]], at[[2]]))
  unname(drop(mapply(f, at[[1]], at[[2]]) %*% weights) / sum(weights))
}

# The last site was never visited.
occupancy <- "
  psi ~ dunif(0, 1)
  p ~ dunif(0, 1)
  for (i in 1:31) {
    z[i] ~ dbern(psi)
    y[i] ~ dbin(z[i] * p, 4)
  }
  occupied <- sum(z[1:31])
  most <- step(occupied - 20)
"
seen <- c(rep(0:4, c(14, 5, 6, 4, 1)), NA)
occupancy_model <- nimble_model(occupancy, list(y = seen))
occupancy_chains <- sample_jags(
  occupancy, list(y = seen), c("psi", "p", "z", "occupied", "most", "deviance"),
  inits = list(z = rep(1, 31))
)

test_that("a JAGS occupancy run is summarised with no change to its code", {
  grid <- seq(0.001, 1, by = 0.004)
  truth <- grid_means(grid, grid, function(psi, p) {
    sum(log(psi * dbinom(seen[-31], 4, p) + (1 - psi) * (seen[-31] == 0)))
  }, function(psi, p) {
    missed <- psi * (1 - p)^4 / (psi * (1 - p)^4 + 1 - psi)
    c(psi, p, missed, psi, 16 + 14 * missed + psi)
  })
  draws <- from_model(occupancy_chains, occupancy_model)
  shown <- c("psi", "p", "z[1]", "z[31]", "occupied")
  expect_no_warning(fit <- stein_estimate(draws, c(shown, "most")))
  expect_accurate(predict(fit, shown[1:2]), truth[1:2], gain = sqrt(1000))
  expect_accurate(predict(fit, shown), truth, gain = 10)
  expect_equal(fit$estimates$mcmc_mean, unname(colMeans(fit$values)))
  expect_false("most" %in% colnames(draws$conditional_means))

  # Spreads and quantiles are those of the states, and not of their conditional means.
  table <- stein_summary(fit, variables = c("z[1]", "occupied"))
  expect_equal(table$sd, unname(apply(fit$values[, table$variable], 2, sd)))
  expect_identical(table$q5[[1]], 0)
})

test_that("the states need not be monitored, but only they let the deviance be checked", {
  table <- as.matrix(occupancy_chains)
  without <- table[, !startsWith(colnames(table), "z")]
  expect_equal(from_model(without, occupancy_model)$grad, from_model(table, occupancy_model)$grad)
  occupancy_model$y[20] <- 4
  on.exit(occupancy_model$y[20] <- seen[[20]])
  expect_stein_error(from_model(table, occupancy_model), "model", "`deviance`")
})

test_that("a two-part mixture gives its exact means, in the dialect that it was run in", {
  code <- "
    share ~ dbeta(2, 2)
    mu[1] <- 0
    mu[2] ~ dnorm(3, 1)
    weights[1] <- 1 - share
    weights[2] <- share
    for (i in 1:12) {
      k[i] ~ dcat(weights[1:2])
      y[i] ~ dnorm(mu[k[i]], 1)
    }
    below ~ dbin(pnorm(2, mu[2], 9), 10)
  "
  data <- list(y = c(-1.2, -0.5, 0, 0.3, 0.8, 1.4, 1.9, 2.4, 2.8, 3.1, 3.6, 4.2), below = 3)
  truth <- grid_means(seq(0.002, 1, by = 0.004), seq(0, 6, by = 0.02), function(share, mu) {
    sum(log((1 - share) * dnorm(data$y) + share * dnorm(data$y, mu))) + log(share - share^2) +
      dnorm(mu, 3, log = TRUE) + dbinom(3, 10, pnorm(2, mu, 1 / 3), log = TRUE)
  }, function(share, mu) {
    c(share, mu, 1 + 1 / (1 + (1 - share) * dnorm(1.4) / (share * dnorm(1.4, mu))))
  })
  model <- nimble_model(code, data, inits = list(k = rep(1, 12)))
  chains <- as.matrix(sample_jags(code, data, c("share", "mu", "k", "deviance")))
  expect_no_warning(draws <- from_model(chains, model))
  expect_accurate(stein_estimate(draws, c("share", "mu[2]", "k[6]")), truth, gain = 10)

  # Without the deviance the draws themselves show the dialect, unless they are too few.
  bare <- chains[, c("share", "mu[2]")]
  expect_no_warning(expect_equal(from_model(bare, model)$grad, draws$grad))
  expect_stein_warning(from_model(bare[1:4, ], model), "dialect", "`pnorm`.*`dialect = ")
  expect_no_warning(few <- from_model(bare[1:4, ], model, dialect = "jags"))
  expect_equal(few$grad, draws$grad[1:4, ], tolerance = 1e-7)
})

test_that("groups of several kinds have the gradients and means of their sums, written out", {
  code <- "
    weights[1:2] ~ ddirch(ones[1:2])
    slope ~ dnorm(0, 1)
    for (i in 1:3) {
      effect[i] ~ dnorm(slope, 1)
      n[i] ~ dpois(exp(effect[i])) T(1, most[i])
      caught[i] ~ dbin(weights[1], n[i])
      root[i] <- sqrt(n[i])
      mass[i] ~ dnorm(slope * root[i], 1)
      k[i] ~ dcat(weights[1:2])
      size[i] ~ dnorm(k[i] * k[i], exp(slope))
    }
  "
  data <- list(ones = c(1, 1), most = c(3, 40, 6), caught = c(3, 0, 2), mass = 1:3, size = 3:1)
  counts <- function(free, i) {
    n <- seq_len(data$most[[i]])
    proportions(dpois(n, exp(free[[1 + i]]))) * dbinom(data$caught[[i]], n, plogis(free[[5]])) *
      dnorm(data$mass[[i]], free[[1]] * sqrt(n))
  }
  log_density <- function(free) {
    sites <- vapply(1:3, function(i) {
      sizes <- plogis(c(1, -1) * free[[5]]) * dnorm(data$size[[i]], c(1, 4), exp(-free[[1]] / 2))
      sum(counts(free, i)) * sum(sizes)
    }, 1)
    sum(log(c(sites, dnorm(free[1:4], c(0, rep(free[[1]], 3))), dlogis(free[[5]]))))
  }
  set.seed(1)
  free <- matrix(rnorm(100), 20)
  table <- cbind(free[, 1:4], plogis(free[, 5]), plogis(-free[, 5]), 1)
  colnames(table) <- c("slope", element_names("effect", 3), element_names("weights", 2), "n[2]")
  model <- nimble_model(code, data, inits = list(k = rep(1, 3), n = rep(3, 3)))
  found <- suppressMessages(nimble_gradients(model, table, NULL))
  slopes <- apply(free, 1, function(at) {
    apply(diag(1e-5, 5), 1, function(step) log_density(at + step) - log_density(at - step)) / 2e-5
  })
  expect_close(found$grad, t(slopes), 1e-7)
  means <- apply(free, 1, function(at) weighted.mean(1:40, counts(at, 2)))
  expect_close(found$conditional_means[, "n[2]"], means, 1e-10)
})

test_that("states that cannot be summed one by one are refused by name", {
  refuses <- function(code, pattern) {
    model <- nimble_model(paste("p ~ dunif(0, 1)\n", code), list(y = 1))
    expect_stein_error(from_model(cbind(p = 1:20 / 21, q = 1.5), model), "model", pattern)
  }
  refuses("a ~ dbern(p)\n b ~ dbern(p * a)\n y ~ dpois(1 + b)", "`a`, `b` cannot be summed")
  refuses("a ~ dbern(p)\n b ~ dbern(p)\n y ~ dpois(1 + a + b)", "`a`, `b` cannot be summed")
  refuses("n ~ dpois(3)\n y ~ dbin(p, n)", "`n` have no finite set")
  refuses("a ~ dbern(p)\n q ~ dunif(a, 2)\n y ~ dnorm(q, 1)", "bounds of `q`")
})

test_that("a truncated count has finitely many states, which may limit the data", {
  model <- nimble_model("p ~ dunif(0, 1)\n n ~ dpois(3) T(1, 9)\n y ~ dbin(p, n)", list(y = 1))
  layout <- nimble_layout(model, "p")
  expect_equal(layout$states[c("lowest", "highest")], list(lowest = 1, highest = 9))
  expect_equal(nimble_bounds(model, layout, cbind(p = 1:5 / 6)), list(lower = 0, upper = 1))
})
