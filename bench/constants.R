# The constants that a log density may lack, and what stein_evidence() does about each. `error` is
# the distance from the exact answer, which is 0 for a run on the prior alone. `mended` is that with
# a `prior_fit`. A row is right, warned of, or SILENT.
#
#   Rscript bench/constants.R [PARTS]   any of rstanarm, sar, ordered, car, own, stan and cmdstan
source("bench/common.R")
for (file in c("constants", "brms", "stan")) source(paste0("tests/testthat/helper-", file, ".R"))
if (!nzchar(system.file("include", "boost", package = "BH"))) {
  rstan::rstan_options(boost_lib = "/usr/include")
}
data <- constants_data()

outcome <- function(row, fit, truth = 0, prior_fit = NULL) {
  found <- quietly(stein_evidence(fit))
  mended <- if (!is.null(prior_fit)) quietly(stein_evidence(fit, prior_fit = prior_fit))
  warned <- intersect(names(found$problems), c("constants", "flat"))
  right <- isTRUE(abs(found$logml - truth) < 4 * found$se)
  data.frame(
    row,
    error = found$logml - truth, se = found$se, correction = sum(found$corrections),
    mended = c(mended$logml - truth, NA)[[1]], mended_se = c(mended$se, NA)[[1]],
    outcome = if (length(warned) > 0) toString(warned) else if (right) "right" else "SILENT"
  )
}

rstanarm_rows <- function() {
  cases <- rstanarm_cases()
  cases$hs_plus <- list("stan_glm", y ~ x + w, prior = rstanarm::hs_plus(3, 3))
  if (requireNamespace("betareg", quietly = TRUE)) {
    cases$betareg <- list("stan_betareg", share ~ x | w)
    cases$betareg_sqrt <- list("stan_betareg", share ~ x | w, link.phi = "sqrt")
  }
  many <- data.frame(y = rnorm(1e5))
  large <- fit_rstanarm(
    "stan_glm", y ~ 1,
    data = many, prior_intercept = rstanarm::normal(0, 1), prior_aux = rstanarm::exponential(1),
    mean_PPD = FALSE
  )
  sigma <- seq(0.97, 1.03, by = 1e-4)
  logs <- -sigma - (1e5 - 1) / 2 * (log(2 * pi * sigma^2) + var(many$y) / sigma^2) - log(1e5) / 2 +
    dnorm(mean(many$y), 0, sqrt(1 + sigma^2 / 1e5), log = TRUE)
  c(
    Map(outcome, names(cases), lapply(cases, fit_case, prior_PD = TRUE)),
    list(
      outcome("stan_lm", fit_rstanarm("stan_lm", y ~ x + w, prior = rstanarm::R2(0.3, "mean")), NA),
      if (!is.null(cases$betareg)) {
        outcome("betareg, flat z", fit_case(cases$betareg, prior_z = NULL), NA)
      },
      outcome("100,000 rows", large, log_sum(logs) + log(1e-4))
    )
  )
}

log_sum <- function(logs) max(logs) + log(sum(exp(logs - max(logs))))
run <- list(chains = 2, iter = 2000, refresh = 0, seed = 1)
brm_of <- function(formula, ...) {
  quietly(do.call(brms::brm, c(
    list(formula, data, ..., save_pars = brms::save_pars(all = TRUE)), run
  )))
}
prior_of <- function(fit) refit(fit, sample_prior = "only", run = run)
normal <- function(class, ...) brms::set_prior("normal(0, 1)", class, ...)

sar_rows <- function() {
  fit <- brm_of(
    y ~ 0 + sar(near),
    data2 = list(near = chain_weights(40)), prior = normal(c("sigma", "lagsar"))
  )
  grid <- expand.grid(sigma = seq(0.5, 2.6, by = 0.02), rho = seq(-0.99, 0.99, by = 0.02))
  logs <- mapply(sar_likelihood, list(data$y), 0, grid$sigma, grid$rho, "lag") +
    rowSums(dnorm(as.matrix(grid), log = TRUE)) + log(2 / (2 * pnorm(1) - 1))
  list(outcome("sar()", fit, log_sum(logs) + 2 * log(0.02), prior_of(fit)))
}

ordered_rows <- function() {
  fit <- brm_of(grade ~ 1, family = brms::cumulative(), prior = normal("Intercept"))
  cuts <- t(combn(seq(-4, 4, by = 0.08), 3))
  logs <- log(plogis(cbind(cuts, Inf)) - plogis(cbind(-Inf, cuts))) %*% table(data$grade) +
    rowSums(dnorm(cuts, log = TRUE))
  prior <- prior_of(fit)
  list(
    outcome("cumulative(), prior", prior),
    outcome("cumulative()", fit, log_sum(logs) + log(6 * 0.08^3), prior)
  )
}

car_rows <- function() {
  near <- list(near = `dimnames<-`(1 * (chain_weights(4) > 0), list(1:4, 1:4)))
  lapply(c("escar", "esicar", "icar", "bym2"), function(type) {
    formula <- as.formula(sprintf("y ~ car(near, g, '%s')", type))
    prior <- brms::set_prior("gamma(9, 9)", "sdcar")
    if (type == "escar") prior <- prior + brms::set_prior("beta(3, 3)", "car")
    outcome(type, brm_of(formula, data2 = near, prior = prior, sample_prior = "only"))
  })
}

own_rows <- function() {
  suppressMessages(library(brms)) # which looks for me() on the search path
  own <- brms::stanvar(scode = "real extra;", block = "parameters") +
    brms::stanvar(scode = "extra ~ normal(0, 1);", block = "model")
  fit <- brm_of(y ~ me(x, u), prior = normal(c("b", "meanme", "sdme")), stanvars = own)
  plain <- fit_rstanarm("stan_glm", y ~ x)
  row <- outcome("stanvar with ~", fit, NA)
  differs <- "response" %in% names(attr(quietly(stein_compare(fit, plain)), "problems"))
  noisy <- replace(row, c("row", "outcome"), list("me()", if (differs) "response" else "SILENT"))
  list(row, noisy)
}

# Each case is a declaration and its statement. `n` switches it on, so one program serves all.
programs <- list(
  ordered = c("ordered[3 * n[1]] a;", "normal_lpdf(a | 0, 1)"),
  positive_ordered = c("positive_ordered[3 * n[2]] b;", "gamma_lpdf(b | 3, 1)"),
  "cut gamma" = c("vector<lower=2>[n[3]] c;", "gamma_lpdf(c | 3, 1)"),
  "cut exponential" = c("vector<lower=0, upper=1>[n[4]] d;", "exponential_lpdf(d | 1)"),
  "to_vector()" = c("matrix<lower=0>[n[5], 2] f;", "normal_lpdf(to_vector(f) | 0, 1)"),
  "beside _lccdf" = c(
    "vector<lower=0>[n[6]] g;", "normal_lpdf(g | 0, 1) + 0 * normal_lccdf(1.5 | mu, 1)"
  ),
  "beside log(2 * pi())" = c(
    "vector<lower=0>[n[7]] h;", "normal_lpdf(h | 0, 1) + 0 * log(2 * pi())"
  ),
  "flat in a residual" = c("vector[n[8]] k;", "observed * normal_lpdf(observed - k * 2 | 0, 1)"),
  unit_vector = c("unit_vector[3] u[n[9]];", "0")
)
program_of <- function(cases) {
  paste(
    "data { int n[9]; int observed; } parameters { real mu;",
    paste(vapply(cases, `[[`, "", 1), collapse = " "), "} model {",
    paste("target +=", vapply(cases, `[[`, "", 2), ";", collapse = " "),
    "target += normal_lpdf(mu | 0, 2); if (observed) target += normal_lpdf(1.5 | mu, 1); }\n"
  )
}
exact <- dnorm(1.5, 0, sqrt(5), log = TRUE)

stan_rows <- function() {
  files <- tempfile(c("diagnostic", "sample"), fileext = ".csv")
  rows <- lapply(seq_along(programs), function(k) {
    flat <- names(programs)[[k]] == "flat in a residual"
    fits <- lapply(c(prior = 0, posterior = 1)[c(!flat, TRUE)], function(observed) {
      fit <- sample_stan(
        list(n = 1 * (seq_along(programs) == k), observed = observed),
        program = program_of(programs), chains = 1, iter = 6000, control = list(adapt_delta = 0.95),
        diagnostic_file = files[[1]], sample_file = files[[2]]
      )
      # The text that is read holds this case alone.
      fit@stanmodel@model_code <- program_of(programs[k])
      fit
    })
    outcome(names(programs)[[k]], fits$posterior, if (flat) NA else exact, fits$prior)
  })
  recorded <- read_stan_diagnostics(files[[1]], files[[2]])
  c(rows, list(outcome("unit_vector's files", recorded, exact)))
}

cmdstan_rows <- function() {
  folder <- tempfile()
  dir.create(folder)
  writeLines("z ~ normal(0, 1);", file.path(folder, "prior.stan"))
  programs <- c(
    sum_to_zero_matrix = "parameters { sum_to_zero_matrix[3, 3] z; }
      model { target += std_normal_lpdf(to_vector(z)); }",
    "#include" = "parameters { real z; } model {\n#include prior.stan\n}"
  )
  Map(names(programs), programs, f = function(name, program) {
    model <- cmdstanr::cmdstan_model(cmdstanr::write_stan_file(program), include_paths = folder)
    outcome(name, hushed(model$sample(chains = 2, seed = 1, save_latent_dynamics = TRUE)))
  })
}

parts <- commandArgs(trailingOnly = TRUE)
if (length(parts) == 0) parts <- c("rstanarm", "sar", "ordered", "car", "own", "stan", "cmdstan")
for (part in parts) show(part, get(paste0(part, "_rows"))())
