# nolint start: object_name_linter. An S3 method, whose generic is in another file.
#' @rdname stein_draws
#' @export
stein_draws.stanfit <- function(x, grad = NULL, ..., data = NULL, model = NULL) {
  # nolint end
  check_no_dots(...)
  check_no_grad(grad, "A Stan fit")
  saved <- stanfit_table(x)
  live <- live_stanfit(x, data, model)
  stanfit_draws(x, live, saved, saved$blocks, remedies = list(
    absent = "Sample again without leaving them out by `pars`.",
    mismatch = "Check that `data` or `model` is exactly what was sampled."
  ))
}

# The draws after warm-up: `values` with one column per saved variable, and the same as `blocks`,
# one matrix per name in the Stan program.
stanfit_table <- function(fit) {
  check_sampled(fit)
  table <- saved_draws(fit)
  columns <- consecutive_runs(vapply(fit@sim$dims_oi, prod, 1))
  table$blocks <- lapply(columns, function(run) table$values[, run, drop = FALSE])
  table
}

saved_draws <- function(fit) {
  array_table(rstan::extract(fit, permuted = FALSE, inc_warmup = FALSE), "x")
}

sampler_columns <- function(fit) do.call(rbind, rstan::get_sampler_params(fit, inc_warmup = FALSE))

check_sampled <- function(fit) {
  if (!requireNamespace("rstan", quietly = TRUE)) {
    stop_stein("stan", "Reading a Stan fit needs the rstan package. Install it.")
  }
  run <- if (length(fit@stan_args) > 0) fit@stan_args[[1]]
  if (identical(run$method, "variational")) {
    stop_stein(
      "stan", "This is a variational fit, whose draws do not come from the posterior. ",
      "Use `rstan::sampling()`."
    )
  }
  if (identical(run$algorithm, "Fixed_param")) {
    stop_stein(
      "stan", "This is a fixed-parameter fit, so no parameter was sampled and there is no ",
      "gradient to use. Sample with NUTS."
    )
  }
  if (fit@mode != 0 || sum(fit@sim$n_save - fit@sim$warmup2) < 1) {
    stop_stein("stan", "This Stan fit holds no draws after warm-up. Check that sampling ran.")
  }
}

is_live <- function(fit) {
  inherits(fit, "stanfit") &&
    !inherits(try(rstan::get_num_upars(fit), silent = TRUE), "try-error")
}

live_stanfit <- function(fit, data, model) {
  if (!is.null(model)) {
    if (!is_live(model)) {
      stop_stein("stan", "`model` must be a `stanfit` made in this R session. Or pass `data`.")
    }
    return(model)
  }
  if (is_live(fit)) {
    return(fit)
  }
  if (is.null(data)) {
    stop_stein(
      "stan", "This Stan fit has no live model, as happens after `readRDS()`. Pass the data it ",
      "was sampled with as `data`, or a live fit of the same model and data as `model`."
    )
  }
  revive_stanfit(fit, data)
}

# Zero chains build the model on its data without sampling. The seed matters to any random
# numbers in the transformed data.
revive_stanfit <- function(fit, data) {
  said <- utils::capture.output(type = "message", {
    live <- try(rstan::sampling(
      rstan::get_stanmodel(fit),
      data = data, chains = 0, seed = fit@stan_args[[1]]$seed
    ))
  })
  if (!is_live(live)) {
    stop_stein(
      "stan", "The model could not be revived with this `data`. rstan said: ",
      paste(trimws(said), collapse = " "), "\nIf it was compiled elsewhere, compile it here and ",
      "pass `model = rstan::sampling(compiled, data, chains = 0)`."
    )
  }
  live
}

# rstan exports no way to tell parameters from the other variables; its model object does. Calling
# that object's methods directly also skips a dispatch that costs more than a small gradient.
stan_instance <- function(live) live@.MISC$stan_fit_instance

stan_parameter_dims <- function(instance) {
  dims <- instance$param_dims()
  sampled <- sub("[.:].*", "", instance$constrained_param_names(FALSE, FALSE))
  # Empty parameters have no flat names, yet must be passed.
  dims[names(dims) %in% sampled | vapply(dims, prod, 1) == 0]
}

stanfit_draws <- function(fit, live, saved, blocks, remedies) {
  instance <- stan_instance(live)
  dims <- stan_parameter_dims(instance)
  sizes <- vapply(dims, prod, 1)
  # Checked first, because some versions of rstan crash on a missing parameter.
  absent <- names(dims)[sizes > 0 & !names(dims) %in% names(blocks)]
  if (length(absent) > 0) {
    stop_stein("stan", "The fit did not save ", name_list(absent), ". ", remedies$absent)
  }
  blocks <- blocks[names(dims)[sizes > 0]]
  if (any(vapply(blocks, ncol, 1L) != sizes[sizes > 0])) stop_other_model(remedies$mismatch)
  constrained <- do.call(cbind, unname(blocks))
  free <- stan_gradients(instance, constrained, dims)
  colnames(constrained) <- stan_names(instance$constrained_param_names(FALSE, FALSE))
  colnames(free$x) <- unconstrained_names(free$x, constrained)
  spheres <- unit_vector_columns(free$x, dims)
  is_density <- colnames(saved$values) == "lp__"
  if (any(is_density) && !explains_gap(free$log_density, saved$values[, is_density], spheres)) {
    stop_other_model(remedies$mismatch)
  }
  free <- Reduce(give_radius, spheres, free)
  density <- if (length(spheres) > 0) {
    density_record(free$log_density)
  } else {
    log_density <- function(draw) instance$log_prob(draw, TRUE, FALSE)
    density_record(free$log_density, probe_density(log_density, free$x, free$grad))
  }
  sampler <- sampler_columns(fit)
  new_draws(
    free$x, free$grad, saved$chain, saved$values[, !is_density, drop = FALSE],
    divergent = sum(sampler[, colnames(sampler) == "divergent__"]), density = density
  )
}

stan_gradients <- function(instance, constrained, dims) {
  to_free <- instance$unconstrain_pars
  gradient_at <- instance$grad_log_prob
  # Each parameter keeps its exact `dim`, which a vector of length one would otherwise lose.
  draw <- lapply(dims, function(dim) if (length(dim) == 0) 0 else array(0, dim))
  columns <- consecutive_runs(lengths(draw))
  constrained <- t(unname(constrained))
  x <- grad <- matrix(0, instance$num_pars_unconstrained(), ncol(constrained))
  log_density <- numeric(ncol(x))
  tick <- progress_bar("Getting gradients", interactive(), ncol(x))
  tryCatch(
    for (row in seq_len(ncol(x))) {
      for (k in seq_along(draw)) draw[[k]][] <- constrained[columns[[k]], row]
      free <- to_free(draw)
      if (!all(is.finite(free))) stop("a parameter lies exactly on its bound")
      gradient <- gradient_at(free, TRUE)
      x[, row] <- free
      grad[, row] <- gradient
      log_density[[row]] <- attr(gradient, "log_prob")
      tick()
    },
    error = function(e) {
      stop_stein(
        "stan", "Stan could not give the gradient at row ", row, ": ", conditionMessage(e),
        "\nSample with `diagnostic_file` and use `read_stan_diagnostics()`, which needs no ",
        "unconstraining."
      )
    }
  )
  names <- stan_names(instance$unconstrained_param_names(FALSE, FALSE))
  rownames(x) <- complete_names(if (length(names) == nrow(x)) names, nrow(x), "x")
  list(x = t(x), grad = t(grad), log_density = log_density)
}

# Other data, or a parameter rebuilt wrongly, would give plausible gradients of another posterior.
explains_gap <- function(computed, stored, spheres) {
  gap <- computed - stored
  tolerance <- 1e-6 + 1e-11 * max(abs(stored))
  if (length(spheres) == 0) {
    return(isTRUE(stats::mad(gap) <= tolerance))
  }
  # The stored density also holds the lost radii, whose squares are chi-squared.
  squares <- 2 * gap + length(spheres)
  isTRUE(min(squares) > -tolerance && abs(log(mean(squares) / sum(lengths(spheres)))) < 1)
}

stop_other_model <- function(remedy) {
  stop_stein(
    "stan", "The model does not reproduce this fit's `lp__`, so its gradients would belong to ",
    "another posterior. ", remedy
  )
}
