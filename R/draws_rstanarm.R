# nolint start: object_name_linter. An S3 method, whose generic is in another file.
#' @rdname stein_draws
#' @export
stein_draws.stanreg <- function(x, grad = NULL, ..., files = NULL) {
  # nolint end
  check_no_dots(...)
  check_no_grad(grad, "An rstanarm fit")
  if (!identical(x$algorithm, "sampling")) {
    stop_stein("stan", "This rstanarm fit was not sampled. Use `algorithm = \"sampling\"`.")
  }
  check_sampled(x$stanfit)
  files <- files %||% unlist(lapply(x$stanfit@stan_args, `[[`, "diagnostic_file"))
  if (length(files) == 0) {
    stop_stein(
      "stan", "An rstanarm fit keeps too little to give gradients. Fit it again with ",
      "`diagnostic_file = \"diagnostics.csv\"`; see `?read_stan_diagnostics`."
    )
  }
  chains <- read_diagnostic_chains(files, warmup = NULL)
  saved <- saved_draws(x$stanfit)$values
  is_density <- colnames(saved) %in% c("lp__", "log-posterior")
  sampler <- cbind(lp__ = saved[, is_density], sampler_columns(x$stanfit))
  if (length(differing_columns(stack_field(chains, "sampler"), sampler)) > 0) {
    stop_stein(
      "file", "The draws in ", name_list(files, quote = "'"), " are not this fit's. ",
      "A later run may have overwritten them; pass the right ones as `files`."
    )
  }
  diagnostic_draws(chains, saved[, !is_density, drop = FALSE])
}
