# nolint start: object_name_linter. An S3 method, whose generic is in another file.
#' @rdname stein_draws
#' @export
stein_draws.brmsfit <- function(x, grad = NULL, ..., model = NULL) {
  # nolint end
  check_no_dots(...)
  check_no_grad(grad, "A brms fit")
  if (!requireNamespace("brms", quietly = TRUE)) {
    stop_stein("stan", "Reading a brms fit needs the brms package. Install it.")
  }
  if (identical(x$backend, "cmdstanr") && is.null(model)) stop_cmdstan()
  saved <- stanfit_table(x$fit)
  data <- brms::standata(x)
  live <- live_stanfit(x$fit, data, model)
  dims <- stan_parameter_dims(stan_instance(live))
  blocks <- saved$blocks
  for (name in setdiff(names(dims), names(blocks))) {
    # Anything unforeseen is caught by the check of the log density, or reported as not saved.
    blocks[[name]] <- tryCatch(brms_parameter(name, saved$blocks, data), error = function(e) NULL)
  }
  remedy <- "Fit it again with `save_pars = brms::save_pars(all = TRUE)`."
  stanfit_draws(x$fit, live, saved, blocks, list(absent = remedy, mismatch = remedy))
}

# By default brms saves what it derives from these parameters in place of them.
brms_parameter <- function(name, blocks, data) {
  suffix <- sub("^[^_]+", "", name)
  switch(sub("_.*", "", name),
    Intercept = brms_centred_intercept(suffix, blocks, data),
    L = t(apply(blocks[[paste0("cor", suffix)]], 1, correlation_root)),
    z = brms_standard_effects(suffix, blocks)
  )
}

brms_centred_intercept <- function(suffix, blocks, data) {
  intercept <- blocks[[paste0("b", suffix, "_Intercept")]]
  slopes <- blocks[[paste0("b", suffix)]]
  if (is.null(slopes)) {
    return(intercept)
  }
  means <- colMeans(data[[paste0("X", suffix)]])
  # An ordinal model has no column of ones, and subtracts the predictor from its thresholds.
  ordinal <- length(means) == ncol(slopes)
  intercept + drop(slopes %*% if (ordinal) -means else means[-1])
}

correlation_root <- function(upper_triangle) {
  correlation <- diag((1 + sqrt(1 + 8 * length(upper_triangle))) / 2)
  correlation[upper.tri(correlation)] <- upper_triangle
  t(chol(correlation))
}

# A group's effects are diag(sd) L z, with one row per coefficient and one column per level.
brms_standard_effects <- function(suffix, blocks) {
  names <- grep(paste0("^r", suffix, "_"), names(blocks), value = TRUE)
  effects <- do.call(cbind, blocks[names[order(as.integer(sub(".*_", "", names)))]])
  spread <- blocks[[paste0("sd", suffix)]]
  correlation <- blocks[[paste0("cor", suffix)]]
  standard <- vapply(seq_len(nrow(effects)), function(row) {
    scaled <- matrix(effects[row, ], nrow = ncol(spread), byrow = TRUE) / spread[row, ]
    c(if (is.null(correlation)) scaled else solve(correlation_root(correlation[row, ]), scaled))
  }, numeric(ncol(effects)))
  matrix(standard, nrow = nrow(effects), byrow = TRUE)
}
