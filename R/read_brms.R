# nolint start: object_name_linter. An S3 method, whose generic is in another file.
#' @rdname stein_draws
#' @export
stein_draws.brmsfit <- function(x, grad = NULL, ..., model = NULL, trust = "both") {
  # nolint end
  check_no_dots(...)
  check_no_grad(grad, "A brms fit")
  check_installed("brms", "Reading a brms fit")
  approximation <- stan_approximation(NULL, x$algorithm, trust) %||%
    stanfit_approximation(x$fit, trust)
  data <- brms::standata(x)
  with_brms_model(brms_draws(x, data, model, approximation), x, data)
}

brms_draws <- function(x, data, model, approximation) {
  saved <- stanfit_table(x$fit, approximation)
  on_cmdstan <- identical(x$backend, "cmdstanr") && is.null(model)
  may_have_files <- on_cmdstan && is.null(approximation) && !inherits(x, "brmsfit_multiple")
  recorded <- if (may_have_files) brms_recorded_draws(x, saved)
  if (!is.null(recorded)) {
    return(recorded)
  }
  model <- if (on_cmdstan) {
    code <- as.character(brms::stancode(x))
    revive_cmdstan(code, unclass(data), stanfit_seed(x$fit), attr(x$fit, "CmdStanModel"))
  } else {
    stanfit_model(x$fit, data, model)
  }
  model_draws(model, saved, brms_remedies(x), function(blocks) {
    brms_parameters(blocks, model$dims, data)
  })
}

# The chains of a `brmsfit_multiple` are accepted only if the log density shows their data to agree.
brms_remedies <- function(fit) {
  save_all <- "Fit it again with `save_pars = brms::save_pars(all = TRUE)`."
  other_data <- paste(
    "Its chains used different data, as those of `brm_multiple()` do, so they have no one",
    "posterior. Fit with `combine = FALSE`, estimate from each fit, and average the means."
  )
  multiple <- inherits(fit, "brmsfit_multiple")
  list(absent = save_all, mismatch = if (multiple) other_data else save_all)
}

# NULL unless the fit was made with `save_latent_dynamics = TRUE`, and the files are still its own.
brms_recorded_draws <- function(fit, saved) {
  paths <- lapply(fit$fit@stan_args, function(run) {
    paths <- as.character(unlist(run[names(run) %in% c("file", "sample_file")]))
    utils::head(paths[endsWith(paths, ".csv") & file.exists(paths)], 1)
  })
  files <- if (all(lengths(paths) == 1)) find_diagnostic_files(unlist(paths))
  if (!is.null(files)) {
    tryCatch(recorded_draws(files, saved), steinsolve_error_file = function(e) NULL)
  }
}
