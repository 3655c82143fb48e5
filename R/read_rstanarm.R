# nolint start: object_name_linter. An S3 method, whose generic is in another file.
#' @rdname stein_draws
#' @export
stein_draws.stanreg <- function(x, grad = NULL, ..., files = NULL, trust = "both") {
  # nolint end
  check_no_dots(...)
  check_no_grad(grad, "An rstanarm fit")
  check_installed("rstan", "Reading a Stan fit")
  # What rstanarm calls optimizing goes on to draw from a normal at the mode.
  approximation <- stan_approximation(sub("optimizing", "laplace", x$algorithm), NULL, trust)
  draws <- if (is.null(approximation)) {
    rstanarm_recorded_draws(x, files)
  } else {
    rstanarm_approximate_draws(x, files, approximation)
  }
  with_rstanarm_model(draws, x)
}

rstanarm_recorded_draws <- function(x, files) {
  saved <- stanfit_table(x$stanfit)
  files <- files %||% unlist(lapply(x$stanfit@stan_args, `[[`, "diagnostic_file"))
  if (length(files) == 0) {
    stop_stein(
      "stan", "An rstanarm fit keeps too little to give gradients. Fit it again with ",
      "`diagnostic_file = \"diagnostics.csv\"`; see `?read_stan_diagnostics`."
    )
  }
  recorded_draws(files, saved)
}

# The parameters that Stan worked on are not those that rstanarm reports, and are kept elsewhere.
rstanarm_approximate_draws <- function(x, files, approximation) {
  if (!is_live_stanfit(x$stanfit)) {
    stop_stein(
      "stan", "This rstanarm fit has no live model, as happens after `readRDS()`, and keeps too ",
      "little to revive it. Fit it again, and store `stein_draws(fit, trust = \"gradients\")`."
    )
  }
  if (x$algorithm == "optimizing") {
    variables <- as.matrix(x)
    log_p <- x[["log_p"]][x[["ir_idx"]] %||% TRUE]
    kept <- length(log_p) == nrow(variables) && !anyNA(log_p)
    values <- cbind(x$asymptotic_sampling_dist, lp__ = if (kept) log_p)
    colnames(values) <- complete_names(colnames(values), ncol(values), "unnamed")
  } else {
    variables <- stanfit_values(x$stanfit)$values
    values <- variational_file_values(x$stanfit, files %||% x$stanfit@stan_args[[1]]$sample_file)
  }
  saved <- list(
    values = values, chain = rep(1L, nrow(values)), approximation = approximation,
    columns = split(seq_len(ncol(values)), name_stems(colnames(values)))
  )
  remedy <- "Use `algorithm = \"sampling\"` for this model."
  draws <- model_draws(rstan_model(x$stanfit), saved, list(absent = remedy, mismatch = remedy))
  reported <- !colnames(variables) %in% c("lp__", "log-posterior")
  draws$variables <- array_table(variables[, reported, drop = FALSE], "x")$values
  draws
}

# Every variable at the fit's draws, from the file that rstan wrote. Its first row is the mean.
variational_file_values <- function(fit, path) {
  if (length(path) != 1 || !file.exists(path)) {
    stop_stein(
      "file", "The file that holds this fit's parameters is gone. Pass it as `files`, or fit ",
      "again; `sample_file` says where rstanarm writes it."
    )
  }
  text <- read_text(path)
  head <- stan_head(text$lines)
  record <- variational_record(fit)
  values <- if (!is.na(head$header)) {
    parse_rows(text$lines, head$header, head$rows[-1], text$complete, path)$values
  }
  is_own <- length(record$rows) > 0 && NROW(values) >= max(record$rows) &&
    "log_p__" %in% colnames(values) &&
    isTRUE(all.equal(unname(values[record$rows, "log_p__"]), record$log_p))
  if (!is_own) stop_file(path, "does not hold this fit's draws. A later run may have replaced it.")
  values <- values[record$rows, !endsWith(colnames(values), "__"), drop = FALSE]
  cbind(`colnames<-`(values, stan_names(colnames(values))), lp__ = record$log_p)
}
