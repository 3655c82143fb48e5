# nolint start: object_name_linter. An S3 method, whose generic is in another file.
#' @rdname stein_draws
#' @export
stein_draws.stanfit <- function(x, grad = NULL, ..., data = NULL, model = NULL, trust = "both") {
  # nolint end
  check_no_dots(...)
  check_no_grad(grad, "A Stan fit")
  approximation <- stanfit_approximation(x, trust)
  saved <- stanfit_table(x, approximation)
  draws <- model_draws(stanfit_model(x, data, model), saved, other_model_remedies)
  with_stan_program(draws, x, model)
}

# The draws after warm-up, with the `columns` of each name in the Stan program.
stanfit_table <- function(fit, approximation = NULL) {
  table <- stanfit_values(fit)
  table$columns <- consecutive_runs(vapply(fit@sim$dims_oi, prod, 1))
  if (!is.null(approximation)) {
    return(approximate_table(with_variational_density(table, fit), approximation))
  }
  table$sampler <- do.call(rbind, rstan::get_sampler_params(fit, inc_warmup = FALSE))
  table$divergent <- sum(table$sampler[, colnames(table$sampler) == "divergent__"])
  table
}

stanfit_values <- function(fit) {
  if (fit@mode != 0 || sum(fit@sim$n_save - fit@sim$warmup2) < 1) {
    stop_stein("stan", "This Stan fit holds no draws after warm-up. Check that sampling ran.")
  }
  array_table(rstan::extract(fit, permuted = FALSE, inc_warmup = FALSE), "x")
}

stanfit_approximation <- function(fit, trust) {
  check_installed("rstan", "Reading a Stan fit")
  run <- if (length(fit@stan_args) > 0) fit@stan_args[[1]]
  stan_approximation(run[["method"]], run[["algorithm"]], trust)
}

# brms on cmdstanr records every chain's seed under each chain, if they ran as futures.
stanfit_seed <- function(fit) as.numeric(c(fit@stan_args[[1]]$seed, 1)[[1]])

stanfit_model <- function(fit, data, model) {
  if (!is.null(model)) {
    return(given_stan_model(model, data, stanfit_seed(fit)))
  }
  if (is_live_stanfit(fit)) {
    return(rstan_model(fit))
  }
  if (length(fit@stanmodel@model_code) == 0) {
    stop_stein(
      "stan", "This fit was read from CSV files, which do not hold the model. Pass ",
      "`model = rstan::stan_model(stan_file)` together with `data`."
    )
  }
  if (is.null(data)) {
    stop_stein(
      "stan", "This Stan fit has no live model, as happens after `readRDS()`. Pass the data it ",
      "was sampled with as `data`, or a live fit of the same model and data as `model`."
    )
  }
  revive_rstan(rstan::get_stanmodel(fit), data, stanfit_seed(fit))
}

# The gradients that Stan recorded in `files`, with the variables of the fit's own table.
recorded_draws <- function(files, saved) {
  chains <- read_diagnostic_chains(files, warmup = NULL)
  is_density <- colnames(saved$values) %in% c("lp__", "log-posterior")
  sampler <- cbind(lp__ = saved$values[, is_density], saved$sampler)
  if (length(differing_columns(join_chains(chains, "sampler"), sampler)) > 0) {
    stop_stein(
      "file", "The draws in ", name_list(files, quote = "'"), " are not this fit's. ",
      "A later run may have overwritten them; pass the right ones as `files`."
    )
  }
  # The files have six digits, which many observations use up before the decimal point.
  diagnostic_draws(chains, saved$values[, !is_density, drop = FALSE], saved$values[, is_density])
}
