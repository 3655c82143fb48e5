skip_without_stan("brms")

set.seed(1)
data <- data.frame(
  x = rnorm(120, 2), w = rnorm(120), u = runif(120), dose = rep(0:3, 30), g = factor(rep(1:6, 20)),
  h = factor(rep(1:4, each = 30)), time = rep(1:20, each = 6), count = rpois(120, 3)
)
data$y <- rnorm(120, 1 + data$x + sin(data$w) + rnorm(6)[data$g] + rnorm(4)[data$h])
data$side <- factor(as.integer(data$g) %% 2)
for (name in c("y2", "y3", "y4")) data[[name]] <- rnorm(120, data$x)
for (name in c("o1", "o2", "o3")) data[[name]] <- sample(4, 120, TRUE)

quietly <- function(code) suppressWarnings(suppressMessages(code))
short_run <- list(
  chains = 1, iter = 140, warmup = 100, refresh = 0, seed = 1, control = list(max_treedepth = 5)
)

fit_brms <- function(formula, ..., run = short_run) {
  quietly(do.call(brms::brm, c(list(formula, data, ..., backend = "rstan"), run)))
}

refit <- function(fit, ..., run = short_run) {
  quietly(do.call(update, c(list(fit, ..., recompile = FALSE), run)))
}

# The same run with every parameter saved shows what the rebuilt ones should be, and so does Stan's
# own record of it.
expect_rebuilt <- function(fit) {
  file <- tempfile(fileext = ".csv")
  complete <- refit(fit, save_pars = brms::save_pars(all = TRUE), diagnostic_file = file)
  expect_gt(length(brms::variables(complete)), length(brms::variables(fit)))
  draws <- stein_draws(fit)
  expect_equal(draws[c("x", "grad")], stein_draws(complete)[c("x", "grad")], tolerance = 1e-7)
  expect_close(draws$x, suppressMessages(read_stan_diagnostics(file))$x, 1e-5)
}

everyday <- fit_brms(brms::bf(
  y ~ x + s(w, k = 5) + gp(u, k = 4, c = 1.25) + mo(dose) + (1 + x | g) + (1 | h / side),
  sigma ~ x + s(u, k = 4)
))

test_that("smooths, gp(), mo(), and nested and correlated groups are rebuilt", {
  expect_rebuilt(everyday)
})

test_that("a default brms fit works, fresh or reloaded, under brms's names", {
  fit <- refit(everyday, run = list(chains = 2, iter = 700, warmup = 200, refresh = 0, seed = 1))
  draws <- stein_draws(fit)
  expect_identical(colnames(draws$variables), setdiff(brms::variables(fit), "lp__"))
  expect_null(diagnose_draws(new_job(modifyList(draws, list(divergent = 0)))))

  table <- as.data.frame(suppressWarnings(stein_estimate(draws), "steinsolve_warning_divergent"))
  expect_lt(max(abs(table$estimate - table$mcmc_mean) / table$mcmc_se), 4.5)
  expect_true(all(table$se <= table$mcmc_se) && any(table$se < 0.8 * table$mcmc_se))
  expect_equal(stein_draws(unserialize(serialize(fit, NULL))), draws)

  for (chain in 1:2) fit$fit@sim$samples[[chain]]$b_x <- fit$fit@sim$samples[[chain]]$b_x + 0.1
  expect_stein_error(stein_draws(fit), "stan", "save_pars")
})

test_that("brm_multiple() is refused for its data, even if only one chain's differ", {
  imputed <- list(data, data, transform(data, y = replace(y, 1, 0)))
  multiple <- function(...) {
    quietly(do.call(brms::brm_multiple, c(
      list(everyday$formula, imputed, fit = everyday, ...), short_run
    )))
  }
  expect_stein_error(stein_draws(multiple()), "stan", "different data.*`combine = FALSE`")
  expect_identical(nrow(stein_draws(multiple(combine = FALSE)[[3]])$x), 40L)
})

test_that("a multivariate model of brms's other parts is rebuilt", {
  bf <- brms::bf
  related <- matrix(0.3, 4, 4, dimnames = list(1:4, 1:4)) + diag(4)
  neighbours <- 1 * (abs(row(related) - col(related)) == 1)
  dimnames(neighbours) <- dimnames(related)
  expect_rebuilt(fit_brms(
    bf(o1 ~ x + cs(w) + cs(u), family = brms::acat()) +
      bf(o2 ~ x + (1 | p | h), family = brms::cumulative(threshold = "equidistant")) +
      bf(o3 | thres(gr = side) ~ x + (1 | p | h), family = brms::cumulative()) +
      bf(y2 ~ x + w + (1 + x | gr(g, by = side)), decomp = "QR", family = gaussian()) +
      bf(y3 ~ x, family = quietly(brms::mixture(gaussian, gaussian))) +
      bf(y4 ~ (1 + w || gr(h, cov = related)) + car(neighbours, h, "icar"), family = gaussian()) +
      bf(count ~ ar(time, g), family = poisson()) + brms::set_rescor(FALSE),
    data2 = list(related = related, neighbours = neighbours)
  ))
})

test_that("residual correlations are rebuilt, and what cannot be has a remedy that works", {
  fit <- fit_brms(
    brms::bf(y2 ~ x) + brms::bf(y3 ~ w + (1 | gr(g, dist = "student"))) + brms::set_rescor(TRUE)
  )
  expect_stein_error(stein_draws(fit), "stan", "did not save `udf_1`\\. .*save_pars")
  file <- tempfile(fileext = ".csv")
  recorded <- function() suppressMessages(read_stan_diagnostics(file))$x
  complete <- refit(fit, save_pars = brms::save_pars(all = TRUE), diagnostic_file = file)
  expect_close(stein_draws(complete)$x, recorded(), 1e-5)
  partial <- refit(fit, save_pars = brms::save_pars(manual = c("udf_1", "z_1")))
  expect_close(stein_draws(partial)$x, recorded(), 1e-5)
})
