skip_without_stan("brms")

test_that("a default brms fit works, fresh or reloaded, under brms's names", {
  set.seed(1)
  data <- data.frame(x = rnorm(120, 2), g = factor(rep(1:6, 20)), h = factor(rep(1:4, each = 30)))
  data$y <- rnorm(120, 1 + data$x + rnorm(6)[data$g] + rnorm(4)[data$h])
  fit <- suppressWarnings(suppressMessages(brms::brm(
    brms::bf(y ~ x + (1 + x | g) + (1 | h), sigma ~ x), data,
    chains = 2, iter = 1000, refresh = 0, seed = 1, backend = "rstan"
  )))
  draws <- stein_draws(fit)
  expect_identical(colnames(draws$variables), setdiff(brms::variables(fit), "lp__"))
  expect_null(diagnose_draws(new_job(modifyList(draws, list(divergent = 0)))))

  table <- as.data.frame(suppressWarnings(stein_estimate(draws), "steinsolve_warning_divergent"))
  expect_lt(max(abs(table$estimate - table$mcmc_mean) / table$mcmc_se), 4.5)
  expect_true(all(table$se <= table$mcmc_se) && any(table$se < 0.8 * table$mcmc_se))

  # The same run with every parameter saved shows what the rebuilt ones should be.
  complete <- suppressWarnings(suppressMessages(update(
    fit,
    save_pars = brms::save_pars(all = TRUE), recompile = FALSE, refresh = 0, seed = 1
  )))
  expect_true(any(startsWith(brms::variables(complete), "z_1")))
  expect_equal(stein_draws(complete)[c("x", "grad")], draws[c("x", "grad")], tolerance = 1e-7)
  expect_equal(stein_draws(unserialize(serialize(fit, NULL))), draws)

  for (chain in 1:2) fit$fit@sim$samples[[chain]]$b_x <- fit$fit@sim$samples[[chain]]$b_x + 0.1
  expect_stein_error(stein_draws(fit), "stan", "save_pars")
})
