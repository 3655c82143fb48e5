# Textbook models as people write them by hand, each a function that gives a program and its data.
# The CSV files in classics/ are from posteriordb (stan-dev/posteriordb, BSD 3-clause), which
# credits the BUGS examples (rats, dugongs), Kery and Schaub (falcons), Crowder (seeds) and Rubin
# (schools).

classic_file <- function(name, extension) paste0("bench/posteriors/classics/", name, extension)
classic_table <- function(name) read.csv(classic_file(name, ".csv"))
levels_of <- function(group) outer(as.character(group), unique(as.character(group)), "==") + 0

# With `around`, each block's effects lie around a mean of their own, which joins beta.
mixed_data <- function(y, fixed, blocks, family, size = 1, centred = FALSE, around = FALSE,
                       prior = "cauchy", prior_scale = 2.5, beta_scale = 100) {
  x <- model.matrix(fixed, data.frame(y))
  block <- levels_of(rep(seq_along(blocks), vapply(blocks, ncol, 1)))
  location <- cbind(matrix(0, nrow(block), ncol(x)), if (around) block)
  list(program = "mixed", data = list(
    N = length(y), P = ncol(location), Q = nrow(block), K = ncol(block), y = y,
    known = size + 0 * y, family = match(family, c("normal", "known", "binomial", "poisson")),
    X = cbind(x, matrix(0, length(y), ncol(location) - ncol(x))), Z = do.call(cbind, blocks),
    member = block, location = location, centred = as.integer(centred),
    prior = match(prior, c("flat", "cauchy", "gamma")), prior_scale = prior_scale,
    beta_scale = beta_scale
  ))
}

classic_models <- list(
  rats = function() {
    with(classic_table("rats"), mixed_data(
      weight, ~0, list(levels_of(rat), levels_of(rat) * (day - 22)), "normal",
      centred = TRUE, around = TRUE, prior = "flat"
    ))
  },
  falcons = function() {
    with(classic_table("falcons"), mixed_data(
      count, ~ year + I(year^2) + I(year^3), list(levels_of(year)), "poisson",
      centred = TRUE, prior = "flat"
    ))
  },
  seeds = function() {
    with(classic_table("seeds"), mixed_data(
      germinated, ~ variety * extract, list(diag(length(sown))), "binomial", sown,
      centred = TRUE, prior = "gamma"
    ))
  },
  schools = function() {
    with(classic_table("schools"), mixed_data(
      effect, ~0, list(diag(8)), "known", se,
      around = TRUE, prior_scale = 5, beta_scale = 5
    ))
  },
  penicillin = function() {
    groups <- lapply(lme4::Penicillin[c("plate", "sample")], levels_of)
    mixed_data(lme4::Penicillin$diameter, ~1, groups, "normal")
  },
  pastes = function() {
    groups <- lapply(lme4::Pastes[c("sample", "batch")], levels_of)
    mixed_data(lme4::Pastes$strength, ~1, groups, "normal")
  },
  dugongs = function() {
    table <- classic_table("dugongs")
    list(program = "asymptote", data = list(N = nrow(table), age = table$age, y = table$length))
  }
)

classic_programs <- new.env()

fit_classic <- function(model, runs = 1) {
  find_boost()
  if (is.null(classic_programs[[model$program]])) {
    classic_programs[[model$program]] <- rstan::stan_model(classic_file(model$program, ".stan"))
  }
  suppressWarnings(rstan::sampling(
    classic_programs[[model$program]], model$data,
    iter = 1000 * (runs + 1), warmup = 1000, seed = 2, refresh = 0,
    control = list(adapt_delta = 0.95)
  ))
}

sample_classic <- function(model, runs) {
  fit <- fit_classic(model, runs)
  long_chains(quietly(stein_draws(fit)), fit, "^(?!raw)")
}
