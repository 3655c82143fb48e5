#' @rdname quantile.stein_estimate
#' @importFrom stats density
#' @export
density.stein_estimate <- function(x, variable = NULL, n = 512, ...) {
  check_no_dots(...)
  n <- check_count(n, "n", least = 10)
  analysis <- resume_analysis(x, variable, "variable")
  values <- analysis$means$values
  if (ncol(values) != 1) stop_stein("argument", "`variable` must name one quantity.")
  if (all(values == values[[1]])) {
    stop_stein("degenerate", name_list(colnames(values)), " is constant, and so has no density.")
  }
  call <- match.call()
  call[[1]] <- quote(density)
  parts <- list(n = nrow(values), call = call, data.name = colnames(values), has.na = FALSE)
  structure(c(estimate_densities(analysis, n)[[1]], parts), class = "density")
}

# For each variable, which must vary, the density `y` at `points` values `x`, and its resolution
# `bw`.
estimate_densities <- function(analysis, points) {
  if (distrusts_draws(analysis)) {
    warn_stein(
      "support", "The draws are not the posterior's, and a density spans only their range. Its ",
      "height and tails may be far out. `stein_probability()` gives answers with errors."
    )
  }
  curves <- ask_variables(analysis, density_target, points)
  lapply(unname(split(curves, (seq_len(nrow(curves)) - 1) %/% points)), function(curve) {
    list(x = curve$x, y = curve$y, bw = curve$bw[[1]])
  })
}
