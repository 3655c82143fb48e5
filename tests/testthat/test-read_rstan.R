skip_without_stan()

common_truth <- c(1, 11, 21, 12, 22, 13, 23, 2.5)

test_that("structured parameters give their exact means on the constrained scale", {
  fit <- sample_stan(
    list(shape = 5), program = stan_structured_program, control = list(adapt_delta = 0.95)
  )
  set.seed(1)
  estimate <- suppressWarnings(stein_estimate(fit), "steinsolve_warning_divergent")
  truth <- c(
    scale = 2.5, squared = 7.5, "single[1]" = 1, "grid[2,1]" = 2, "grid[1,2]" = 3,
    "shares[1]" = 0.2, "shares[3]" = 0.5, "correlation[1,2]" = 0, "correlation_root[2,1]" = 0,
    "covariance[1,2]" = 6, "covariance[2,2]" = 24, "covariance_root[1,1]" = 2
  )
  expect_accurate(predict(estimate, names(truth)), truth, gain = 3)
  expect_accurate(
    predict(estimate, c("direction", "noisy")), c(besselI(2, 1) / besselI(2, 0), 0, 2.5)
  )
  expect_identical(names(coef(estimate)), setdiff(names(fit), "lp__"))
  expect_equal(estimate$estimates$mcmc_mean, unname(head(colMeans(as.matrix(fit)), -1)))
})

test_that("the gradients include the Jacobian, and warm-up is left out", {
  for (save_warmup in c(TRUE, FALSE)) {
    draws <- stein_draws(sample_stan(thin = 3, save_warmup = save_warmup))
    expect_identical(draws$chain, rep(1:2, each = 167))
    rate <- draws$variables[, "rate[1]"]
    expect_equal(draws$x[, 8], log(rate))
    expect_equal(draws$grad[, 8], 5 - 2 * rate)
  }
})

test_that("bounded and ordered types work, sampled on two cores", {
  fit <- sample_stan(stan_data(0, 1), cores = 2, control = list(adapt_delta = 0.95))
  expect_accurate(stein_estimate(fit), c(1, -4, 3, 3, c(-1, 1) / sqrt(pi), 0.5, 1.5), gain = 2)
})

test_that("one unconstrained parameter works", {
  expect_silent(estimate <- stein_estimate(sample_stan(stan_data(0, 0), chains = 1)))
  expect_equal(coef(estimate), c("single[1]" = 1), tolerance = 1e-10)
})

test_that("a reloaded fit is revived by its data or a live fit, and by nothing else", {
  live <- sample_stan()
  reloaded <- unserialize(serialize(live, NULL))
  expect_stein_error(stein_draws(reloaded), "stan", "`data`.*`model`")
  expect_silent(revived <- stein_draws(reloaded, data = stan_data()))
  expect_identical(revived, stein_draws(live))
  expect_accurate(stein_estimate(reloaded, model = live), common_truth, gain = 100)
  expect_stein_error(stein_draws(reloaded, data = stan_data(shape = 5.1)), "stan", "lp__")
  expect_stein_error(stein_draws(reloaded, data = list(shape = 5)), "stan", "revived")
  reloaded@stan_args[[1]]$seed <- c(1, 8)
  expect_identical(stein_draws(reloaded, data = stan_data()), revived)
  expect_stein_error(stein_draws(reloaded, model = reloaded), "stan", "this R session")
})

test_that("dropped parameters are refused, and reordered ones are not", {
  expect_stein_error(
    stein_draws(sample_stan(pars = "grid", iter = 100)), "stan", "`single`, `rate`"
  )
  reordered <- sample_stan(pars = c("rate", "single", "grid"))
  expect_accurate(stein_estimate(reordered, c("single", "grid", "rate")), common_truth, gain = 100)
})

test_that("fits that hold no posterior draws say so", {
  fixed <- sample_stan(algorithm = "Fixed_param", iter = 20)
  expect_stein_error(stein_draws(fixed), "stan", "fixed-parameter")
  capture.output(variational <- suppressWarnings(suppressMessages(
    rstan::vb(stan_model_of(stan_program), stan_data(), seed = 1, refresh = 0)
  )))
  expect_stein_error(stein_draws(variational), "stan", "variational")
  expect_stein_error(stein_draws(suppressMessages(sample_stan(chains = 0))), "stan", "no draws")
})

test_that("real divergences are reported", {
  fit <- sample_stan(control = list(adapt_engaged = FALSE, stepsize = 1.1), chains = 1)
  expect_gt(rstan::get_num_divergent(fit), 0)
  expect_identical(stein_draws(fit)$divergent, as.integer(rstan::get_num_divergent(fit)))
})

test_that("a run's files give what its fit gives, however warm-up was saved", {
  for (save_warmup in c(TRUE, FALSE)) {
    stem <- tempfile(c("diagnostic", "sample"))
    fit <- sample_stan(
      thin = 3, save_warmup = save_warmup,
      diagnostic_file = paste0(stem[[1]], ".csv"), sample_file = paste0(stem[[2]], ".csv")
    )
    files <- lapply(stem, paste0, "_", 1:2, ".csv")
    expect_silent(read <- read_stan_diagnostics(files[[1]], files[[2]]))
    # Only the fit has a model that can be called.
    live <- stein_draws(fit)
    expect_true(live$density$probed)
    live$density$probed <- FALSE
    live$model <- NULL
    expect_equal(read, live, tolerance = 1e-5)
    expect_identical(read_stan_diagnostics(files[[2]]), read)
  }
})

test_that("matrices and arrays of vectors get their own names, or ones that claim no indices", {
  stem <- tempfile(c("diagnostic", "sample"), fileext = ".csv")
  fit <- sample_stan(
    stan_data(arrays = 1), chains = 1, diagnostic_file = stem[[1]], sample_file = stem[[2]]
  )
  # Element [i,j] of either has mean 10 i + j.
  expect_named_rightly <- function(x, count) {
    indexed <- grep("^(grid|nested)\\[[0-9],[0-9]\\]", colnames(x), value = TRUE)
    expect_length(indexed, count)
    expect_equal(unname(round(colMeans(x[, indexed]))), as.numeric(gsub("\\D", "", indexed)))
  }
  expect_named_rightly(stein_draws(fit)$x, 12)
  expect_named_rightly(read_stan_diagnostics(stem[[1]], stem[[2]])$x, 12)
  alone <- suppressMessages(read_stan_diagnostics(stem[[1]]))
  expect_named_rightly(alone$variables, 4)
  expect_equal(
    coef(suppressMessages(stein_estimate(alone, "nested")))[2:3],
    c("nested[#2]" = 12, "nested[#3]" = 13), tolerance = 1e-5
  )
})

test_that("a fit read from CSV files is given its model, and its constraints are repaired", {
  file <- tempfile(fileext = ".csv")
  sample <- function(shape, ...) {
    sample_stan(
      list(shape = shape), ...,
      program = stan_structured_program, control = list(adapt_delta = 0.95)
    )
  }
  live <- sample(5, sample_file = file)
  read <- rstan::read_stan_csv(paste0(sub(".csv", "", file, fixed = TRUE), "_", 1:2, ".csv"))
  expect_gt(max(abs(rowSums(as.matrix(read, "shares")) - 1)), 1e-7)
  expect_stein_error(stein_draws(read, data = list(shape = 5)), "stan", "CSV.*`model = ")

  compiled <- stan_model_of(stan_structured_program)
  draws_by <- function(fit, ...) {
    set.seed(1)
    stein_draws(fit, ...)
  }
  draws <- draws_by(read, model = compiled, data = list(shape = 5))
  expect_identical(draws_by(read, model = live), draws)
  expect_equal(draws[c("x", "grad")], draws_by(live)[c("x", "grad")], tolerance = 1e-4)
  truth <- c(scale = 2.5, "shares[1]" = 0.2, "shares[3]" = 0.5, "covariance[1,2]" = 6)
  estimate <- suppressWarnings(stein_estimate(draws, names(truth)), "steinsolve_warning_divergent")
  expect_accurate(estimate, truth, gain = 3)
})

test_that("six digits still tell a model on other data, in any one chain", {
  file <- tempfile(fileext = ".csv")
  live <- sample_stan(chains = 1, sample_file = file)
  read <- rstan::read_stan_csv(file)
  expect_equal(stein_draws(read, model = live)$grad, stein_draws(live)$grad, tolerance = 1e-4)
  other <- sample_stan(stan_data(shape = 5.01), chains = 1)
  expect_stein_error(stein_draws(read, model = other), "stan", "another posterior")
  mixed <- rstan::sflist2stanfit(list(live, sample_stan(chains = 1, chain_id = 2), other))
  expect_stein_error(stein_draws(mixed, model = live), "stan", "another posterior")
})

test_that("the evidence has its closed form from a fit, a reloaded one and its files", {
  program <- "
    parameters { real mu; real<lower=0, upper=1> p; real<lower=0> rate; }
    model {
      target += normal_lpdf(mu | 0, 2) + normal_lpdf(1.5 | mu, 1);
      target += beta_lpdf(p | 2, 3) + binomial_lpmf(6 | 20, p);
      target += gamma_lpdf(rate | 3, 1) + poisson_lpmf(5 | rate);
    }"
  truth <- dnorm(1.5, 0, sqrt(5), log = TRUE) + lchoose(20, 6) + lbeta(8, 17) - lbeta(2, 3) +
    dnbinom(5, 3, 0.5, log = TRUE)
  files <- tempfile(c("diagnostic", "sample"), fileext = ".csv")
  fit <- sample_stan(
    list(),
    program = program, chains = 1, iter = 2000,
    diagnostic_file = files[[1]], sample_file = files[[2]]
  )
  expect_silent(evidence <- stein_evidence(fit))
  expect_evidence(evidence, truth, 1e-3)
  expect_identical(stein_evidence(unserialize(serialize(fit, NULL)), data = list()), evidence)
  from_files <- stein_evidence(read_stan_diagnostics(files[[1]], files[[2]]))
  expect_evidence(from_files, truth, 1e-3)
  expect_identical(c(evidence$model_read, from_files$model_read), c(TRUE, FALSE))
  expect_stein_warning(stein_evidence(sample_stan(stan_data(0, 0))), "constants", "`~`")
})
