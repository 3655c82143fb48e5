# A Stan model on its data, whichever interface holds it, is a list of:
# - `dims`: each parameter's dimensions, in the order of declaration;
# - `unconstrain()`: from a matrix of their values to the free ones, under Stan's labels;
# - `gradient()`, with the attribute `log_prob`, and `log_density()`: of one free draw. The
#   second leaves out the Jacobian if told to.

# The model that a user passed. The seed matters to any random numbers in the transformed data.
given_stan_model <- function(model, data, seed) {
  if (inherits(model, "stanmodel")) {
    revive_rstan(model, data, seed)
  } else if (inherits(model, "CmdStanModel")) {
    revive_cmdstan(model$code(), data, seed, model, model$include_paths())
  } else if (is_live_stanfit(model)) {
    rstan_model(model)
  } else if (inherits(model, "CmdStanFit")) {
    cmdstan_fit_model(model, data)
  } else {
    stop_stein(
      "stan", "`model` must be a fit made in this R session, or a compiled model of rstan or ",
      "cmdstanr together with `data`."
    )
  }
}

# `saved` is a table of draws, with each Stan variable's `columns`. `rebuild` adds the parameters
# that were not saved to a list of one matrix per variable.
model_draws <- function(model, saved, remedies, rebuild = identity) {
  is_density <- colnames(saved$values) == "lp__"
  # A density that never changes shows nothing of how the draws were written.
  digits <- if (any(is_varying(saved$values[, is_density, drop = FALSE]))) {
    stored_digits(saved$values, is_density)
  } else {
    max(written_precision(saved$values)$digits)
  }
  parameters_of <- function(values) {
    blocks <- lapply(saved$columns, function(run) values[, run, drop = FALSE])
    stan_parameters(rebuild(blocks), model$dims, digits, remedies)
  }
  constrained <- parameters_of(saved$values)
  free <- stan_gradients(model, constrained, digits)
  colnames(free$x) <- unconstrained_names(free$x, constrained)
  spheres <- unit_vector_columns(free$x, model$dims)
  if (any(is_density)) {
    stored <- saved$values[, is_density]
    tolerance <- 1e-6 + 1e-11 * max(abs(stored)) + stats::median(last_place(stored, digits)) +
      3 * rounding_noise(model, parameters_of, saved$values, free$log_density, digits)
    own <- free$log_density
    if (isTRUE(saved$lacks_jacobian)) own <- apply(free$x, 1, model$log_density, jacobian = FALSE)
    if (!explains_gap(own - stored, saved$chain, spheres, tolerance)) {
      check_not_adrift(free$x, free$grad)
      stop_other_model(remedies$mismatch)
    }
  }
  beyond <- if (!is.null(saved$approximation)) beyond_draws(model, free$x, free$grad, spheres)
  if (length(spheres) > 0) {
    free <- with_own_seed(Reduce(give_radius, spheres, free))
    density <- density_record(free$log_density)
  } else {
    probe <- probe_density(model$log_density, free$x, free$grad, free$log_density)
    density <- density_record(free$log_density, probe)
  }
  variables <- saved$values[, !endsWith(colnames(saved$values), "__"), drop = FALSE]
  draws <- new_draws(
    free$x, free$grad, saved$chain, variables,
    divergent = saved$divergent, density = density
  )
  draws <- with_unit_vectors(draws, unlist(spheres))
  if (is.null(beyond)) draws else as_approximate(draws, saved$approximation, beyond)
}

stan_parameters <- function(blocks, dims, digits, remedies) {
  dims <- dims[vapply(dims, prod, 1) > 0]
  # Checked first, because some versions of rstan crash on a missing parameter.
  absent <- setdiff(names(dims), names(blocks))
  if (length(absent) > 0) {
    stop_stein("stan", "The fit did not save ", name_list(absent), ". ", remedies$absent)
  }
  blocks <- blocks[names(dims)]
  if (any(vapply(blocks, ncol, 1L) != vapply(dims, prod, 1))) stop_other_model(remedies$mismatch)
  if (is.finite(digits)) blocks <- Map(repair_constraints, blocks, dims, digits)
  names <- unlist(Map(element_names, names(dims), dims), use.names = FALSE)
  `colnames<-`(do.call(cbind, unname(blocks)), names)
}

stan_gradients <- function(model, constrained, digits) {
  tick <- progress_bar("Getting gradients", interactive(), nrow(constrained))
  row <- NULL
  tryCatch(
    {
      x <- model$unconstrain(constrained)
      grad <- points <- t(unname(x))
      log_density <- numeric(nrow(x))
      for (row in seq_len(nrow(x))) {
        if (!all(is.finite(points[, row]))) stop("a parameter lies exactly on its bound")
        gradient <- model$gradient(points[, row])
        grad[, row] <- gradient
        log_density[[row]] <- attr(gradient, "log_prob")
        tick()
      }
    },
    error = function(e) stop_no_gradient(conditionMessage(e), row, digits)
  )
  list(x = x, grad = t(grad), log_density = log_density)
}

stop_no_gradient <- function(cause, row, digits) {
  stop_stein(
    "stan", "Stan could not give the gradient", if (!is.null(row)) paste(" at row", row), ": ",
    cause, "\n",
    if (is.finite(digits)) paste("The draws have", digits, "digits; `sig_figs = 18` keeps all. "),
    "Stan can also record the gradients as it samples, which needs no unconstraining: see ",
    "`?read_stan_diagnostics`."
  )
}

# Other data, or a parameter rebuilt wrongly, would give plausible gradients of another posterior.
# `gap` is the model's log density less the stored one.
explains_gap <- function(gap, chain, spheres, tolerance) {
  if (length(spheres) == 0) {
    return(isTRUE(all(tapply(gap, chain, stats::mad) <= tolerance)))
  }
  # The stored density also holds the lost radii, whose squares are chi-squared.
  squares <- 2 * gap + length(spheres)
  isTRUE(min(squares) > -4 * tolerance && abs(log(mean(squares) / sum(lengths(spheres)))) < 1)
}

stop_other_model <- function(remedy) {
  stop_stein(
    "stan", "The model does not reproduce this fit's `lp__`, so its gradients would belong to ",
    "another posterior. ", remedy
  )
}

other_model_remedies <- list(
  absent = "Sample again without leaving them out by `pars`, or check `model`.",
  mismatch = "Check that `data` or `model` is exactly what was sampled."
)
