# Models that people fit every day, each a function that gives the arguments of brms::brm(). The
# priors are brms's defaults, and the data ship with MASS, lme4 and brms.

everyday_models <- list(
  birthwt = function() {
    formula <- low ~ age + lwt + factor(race) + smoke + ptl + ht + ui + ftv
    list(formula, MASS::birthwt, brms::bernoulli())
  },
  mcycle = function() list(accel ~ s(times), MASS::mcycle),
  cbpp = function() list(incidence | trials(size) ~ period + (1 | herd), lme4::cbpp, binomial()),
  sleepstudy = function() list(Reaction ~ Days + (Days | Subject), lme4::sleepstudy),
  epilepsy = function() list(count ~ zAge + zBase * Trt + (1 | patient), brms::epilepsy, poisson()),
  grouseticks = function() {
    data("grouseticks", package = "lme4", envir = environment())
    list(TICKS ~ YEAR + scale(HEIGHT) + (1 | BROOD) + (1 | LOCATION), get("grouseticks"), poisson())
  }
)

# Every coefficient, scale and group effect.
everyday_variables <- "^(b|bs|sd|sds|cor|r|s)_|^(sigma|shape)$"

# Each model takes a minute to compile, so that is kept in the cache too.
fit_everyday <- function(name, ...) {
  find_boost()
  empty <- cached(paste0("compiled-", name), function() {
    quietly(do.call(brms::brm, c(everyday_models[[name]](), chains = 0)))
  })
  quietly(update(empty, chains = 4, refresh = 0, recompile = FALSE, ...))
}

fit_everyday_runs <- function(name, runs) {
  fit_everyday(
    name,
    iter = 1000 * (runs + 1), warmup = 1000, seed = 2, cores = 2,
    save_pars = brms::save_pars(all = TRUE), control = list(adapt_delta = 0.9)
  )
}

sample_everyday <- function(name, runs) {
  fit <- fit_everyday_runs(name, runs)
  long_chains(quietly(stein_draws(fit)), fit$fit, everyday_variables)
}
