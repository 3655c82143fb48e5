skip_without_nimble("rjags", "R2jags", "jagsUI")

model <- nimble_model(conjugate_bugs, conjugate_data)
chains <- sample_jags(
  conjugate_bugs, conjugate_data, c(conjugate_monitors, "next_count", "deviance")
)

test_that("a JAGS run gives its exact means, and leaves the model as it was", {
  model$rate <- 7
  draws <- from_model(chains, model)
  expect_identical(model$rate, 7)
  expect_identical(ncol(draws$x), 11L)
  rate <- draws$variables[, "rate"]
  expect_close(draws$grad[, "rate"], 18 - 9 * rate, 1e-8)
  expect_close(draws$grad[, "share"], 8 - 24 * draws$variables[, "share"], 1e-8)

  expect_no_warning(fit <- stein_estimate(chains, model = model))
  expect_accurate(predict(fit, conjugate_monitors), conjugate_means, gain = 5)
  expect_accurate(predict(fit, "next_count"), 2)
})

test_that("a JAGS run gives its closed-form evidence", {
  count <- conjugate_data$count
  rate <- sum(count * log(2) - lfactorial(count)) + lgamma(18) - 18 * log(9) - lgamma(3)
  share <- lchoose(20, 6) + lbeta(8, 16) - lbeta(2, 2)
  log_beta <- function(alpha) sum(lgamma(alpha)) - lgamma(sum(alpha))
  p <- lfactorial(12) - sum(lfactorial(c(2, 3, 7))) + log_beta(c(4, 6, 10)) - log_beta(c(2, 3, 3))
  omega <- -3 * log(pi) + sum(lgamma(9:8 / 2) - lgamma(6:5 / 2)) - 9 / 2 * log(8)
  centre <- sum(dnorm(c(2, -1), 0, sqrt(2), log = TRUE))
  expect_no_warning(evidence <- stein_evidence(chains, model = model))
  expect_evidence(evidence, rate + share + p + omega + centre, 0.02)
})

test_that("the results of R2jags and jagsUI are read", {
  file <- bugs_file(conjugate_bugs)
  set.seed(1)
  capture.output(results <- list(
    R2jags::jags(
      conjugate_data, NULL, conjugate_monitors, file,
      n.chains = 2, n.iter = 1000, n.thin = 1, progress.bar = "none"
    ),
    jagsUI::jags(
      conjugate_data, NULL, conjugate_monitors, file,
      n.chains = 2, n.iter = 1000, n.burnin = 500, verbose = FALSE
    )
  ))
  for (result in results) {
    fit <- stein_estimate(result, conjugate_monitors, model = model)
    expect_identical(fit$draws$chain, rep(1:2, each = 500))
    expect_accurate(fit, conjugate_means, gain = 3)
  }
})

test_that("a model with other data is refused, and is right again once they are restored", {
  before <- from_model(chains, model)
  model$hits <- 7
  expect_stein_error(from_model(chains, model), "model", "`deviance`.*another posterior")
  model$hits <- NA
  expect_stein_error(from_model(chains, model), "model", "log density of NA")
  model$hits <- 6
  expect_identical(from_model(chains, model), before)

  table <- as.matrix(chains)
  table[, "expected"] <- 3 * table[, "rate"]
  expect_stein_error(from_model(table, model), "model", "`expected`")
  expect_close(from_model(signif(as.matrix(chains), 6), model)$grad, before$grad, 1e-3)
})

test_that("a nimble run gives its exact means, by nimble's derivatives", {
  code <- "
    rate ~ dgamma(3, 1)
    count ~ dpois(2 * rate)
    share ~ dbeta(2, 2)
    hits ~ dbin(share, 20)
    shift ~ dnorm(0, 1)
    seen ~ dnorm(shift, 1)
  "
  exact <- nimble_model(
    code, list(count = 6, hits = 6, seen = 1),
    inits = list(rate = 1, share = 0.5, shift = 0), buildDerivs = TRUE
  )
  compiled <- nimble::compileNimble(exact, nimble::buildMCMC(exact, print = FALSE))
  run <- function(...) {
    nimble::runMCMC(compiled[[2]], 600, 100, nchains = 2, setSeed = 1:2, ...)
  }
  draws <- from_model(run(samplesAsCodaMCMC = TRUE), compiled[[1]])
  # Differences would not come this close.
  expect_close(draws$grad[, "rate"], 9 - 3 * draws$variables[, "rate"], 1e-14)
  expect_accurate(stein_estimate(draws), c(3, 1 / 3, 0.5), gain = 100)
  # The user's sampler still runs, and its other forms of output are read.
  expect_identical(from_model(run(summary = TRUE), compiled[[1]])$grad, draws$grad)

  compiled[[1]]$count <- 3
  again <- from_model(run(), compiled[[1]])
  expect_close(again$grad[, "rate"], 6 - 3 * again$variables[, "rate"], 1e-14)
})

test_that("a model of shaped nodes alone has nimble's derivatives of its transforms", {
  set.seed(1)
  shares <- proportions(matrix(rgamma(1500, c(4, 6, 10)), ncol = 3, byrow = TRUE), 1)
  correlation <- 2 * rbeta(500, 5, 5) - 1
  values <- cbind(shares, 1, 0, correlation, sqrt(1 - correlation^2))
  colnames(values) <- c(element_names("p", 3), element_names("root", c(2, 2)))
  shaped <- nimble_model(
    "p[1:3] ~ ddirch(alpha[1:3])\n root[1:2, 1:2] ~ dlkj_corr_cholesky(5, 2)",
    list(alpha = c(4, 6, 10)),
    buildDerivs = TRUE
  )
  fit <- stein_estimate(from_model(values, shaped), function(x) c(x[1:3], x[[6]]^2))
  expect_accurate(fit, c(0.2, 0.3, 0.5, 1 / 11), gain = 30)
})

# The tests above have compiled other models since this one.
test_that("a model that is built again is not compiled again, and has its own data's gradients", {
  table <- as.matrix(chains)[, colnames(chains[[1]]) != "deviance"]
  other <- nimble_model(conjugate_bugs, replace(conjugate_data, c("hits", "alpha"), list(9, 4:6)))
  expect_no_message(draws <- stein_draws(table, model = other))
  expect_close(draws$grad[, "share"], 11 - 24 * table[, "share"], 1e-8)
  expect_close(draws$grad[, "p[1:3]#1"], 6 - 27 * table[, "p[1]"], 1e-8)
  expect_no_message(draws <- stein_draws(table, model = model))
  expect_close(draws$grad[, "share"], 8 - 24 * table[, "share"], 1e-8)

  # Densities that share a compiled model can be used in turn.
  layout <- nimble_layout(model, colnames(table))
  latent <- table[, layout$columns]
  densities <- lapply(list(model, other, model), nimble_density, layout, latent)
  point <- densities[[1]]$point_of(latent)[1, ]
  rises <- vapply(densities[c(2, 1, 2, 3)], function(density) {
    density$value(replace(point, "share", 0.75)) - density$value(replace(point, "share", 0.25))
  }, 1)
  expect_equal(rises, c(-2, -8, -2, -8) * log(3))
})

test_that("models share nothing compiled if their code, constants or own functions may differ", {
  definition <- function(prior = "dnorm(0, 1) T(least, )", mean = "a * x[i]", ...) {
    data <- utils::modifyList(list(least = 0, x = c(1, 2), y = c(3, 4)), list(...))
    code <- paste("a ~", prior, "\n for (i in 1:2) { y[i] ~ dnorm(", mean, ", 1) }")
    model_definition(nimble_model(code, data))
  }
  usual <- definition()
  expect_identical(definition(y = c(5, 6)), usual)
  others <- list(
    definition(x = c(1, 2 + 1e-15)), definition(least = -1), definition(mean = "a + x[i]"),
    definition("dnorm(0, 2) T(least, )")
  )
  for (other in others) expect_false(identical(other, usual))

  # nimble looks for it among the global variables.
  assign("doubled", envir = globalenv(), nimble::nimbleFunction(run = function(x = double()) {
    returnType(double())
    return(2 * x)
  }))
  on.exit(rm("doubled", envir = globalenv()))
  expect_false(identical(definition(mean = "doubled(a)"), definition(mean = "doubled(a)")))
})

test_that("what has no gradient is refused by name", {
  table <- as.matrix(chains)
  expect_stein_error(
    from_model(table[, !colnames(table) %in% c("rate", "p[2]")], model), "model",
    "lack `rate`, `p\\[1:3\\]`.*monitoring `rate`, `p`"
  )
  expect_stein_error(from_model(chains, "model.bug"), "model", "readBUGSmodel")
  expect_stein_error(stein_draws(chains, model = model, lower = 0), "argument", "replaces")

  set.seed(1)
  values <- cbind(a = runif(50, 1, 2), b = runif(50, 2, 3))
  refuses <- function(code, data, pattern) {
    expect_stein_error(from_model(values, nimble_model(code, data)), "model", pattern)
  }
  refuses("a ~ dexp(1)\n b ~ dunif(a, 9)", list(), "bounds of `b` depend")
  refuses("a ~ dexp(1)\n b ~ dnorm(0, 1) T(2 * a, )", list(), "bounds of `b` depend")
  refuses("a ~ dexp(1)\n y ~ dunif(0, a)", list(y = 0.5), "bounds of `y` depend")
  refuses("a ~ dexp(1)\n y ~ dinterval(a, 1)", list(y = 1), "`y` cut off")
  refuses(
    "a ~ dexp(1)\n y[1:2] ~ dmnorm(zero[1:2], unit[1:2, 1:2])",
    list(y = c(1, NA), zero = c(0, 0), unit = diag(2)), "`y\\[1:2\\]` are observed only in part"
  )
  colnames(values) <- c("s[1]", "s[2]")
  refuses(
    "s[1:2] ~ dcar_normal(adj[1:2], w[1:2], num[1:2], 1, 1, zero_mean = 1)",
    list(adj = c(2, 1), w = c(1, 1), num = c(1, 1)), "centres `s\\[1:2\\]`"
  )
})
