# The model inside a live stanfit. See read_stan_model.R.

# rstan exports no way to tell parameters from the other variables; its model object does. Calling
# that object's methods directly also skips a dispatch that costs more than a small gradient.
rstan_model <- function(live) {
  instance <- live@.MISC$stan_fit_instance
  dims <- leading_dims(
    instance$param_dims(), length(instance$constrained_param_names(FALSE, FALSE))
  )
  gradient_at <- instance$grad_log_prob
  density_at <- instance$log_prob
  list(
    dims = dims,
    unconstrain = function(constrained) rstan_unconstrain(instance, constrained, dims),
    gradient = function(draw) gradient_at(draw, TRUE),
    log_density = function(draw, jacobian = TRUE) density_at(draw, jacobian, FALSE)
  )
}

# The parameters come first, and hold `count` values. Their names would not serve: a tuple's
# member is `t.1` here and `t:1` among the values. Empty ones must be passed too.
leading_dims <- function(dims, count) {
  sizes <- vapply(dims, prod, 1)
  dims[cumsum(sizes) <= count | sizes == 0]
}

rstan_unconstrain <- function(instance, constrained, dims) {
  to_free <- instance$unconstrain_pars
  # Each parameter keeps its exact `dim`, which a vector of length one would otherwise lose.
  draw <- lapply(dims, function(dim) if (length(dim) == 0) 0 else array(0, dim))
  columns <- consecutive_runs(lengths(draw))
  constrained <- t(unname(constrained))
  x <- matrix(0, instance$num_pars_unconstrained(), ncol(constrained))
  for (row in seq_len(ncol(x))) {
    for (k in seq_along(draw)) draw[[k]][] <- constrained[columns[[k]], row]
    x[, row] <- to_free(draw)
  }
  names <- stan_names(instance$unconstrained_param_names(FALSE, FALSE))
  rownames(x) <- complete_names(if (length(names) == nrow(x)) names, nrow(x), "x")
  t(x)
}

is_live_stanfit <- function(fit) {
  inherits(fit, "stanfit") &&
    !inherits(try(rstan::get_num_upars(fit), silent = TRUE), "try-error")
}

# Zero chains build the model on its data without sampling.
revive_rstan <- function(compiled, data, seed) {
  said <- messages_of({
    live <- try(rstan::sampling(compiled, data = data %||% list(), chains = 0, seed = seed))
  })
  if (!is_live_stanfit(live)) {
    stop_stein(
      "stan", "The model could not be revived with this `data`. rstan said: ",
      paste(trimws(said), collapse = " "), "\nIf it was compiled elsewhere, compile it here and ",
      "pass it as `model`, with `data`."
    )
  }
  rstan_model(live)
}
