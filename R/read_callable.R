# Draws do not hold their model, so that they can be stored and compared. A call that wants to
# evaluate the log density at new points catches it while the draws are being read.

# Its `offered` is a list only while catch_densities() runs.
catching <- new.env(parent = emptyenv())

# `log_density` takes one unconstrained draw.
offer_density <- function(log_density) {
  if (!is.null(catching$offered)) catching$offered <- c(log_density, catching$offered)
}

# The `value` of some code that reads draws, and the log densities that were `offered` meanwhile.
catch_densities <- function(code) {
  outer <- catching$offered
  on.exit(catching$offered <- outer)
  catching$offered <- list()
  list(value = code, offered = catching$offered)
}

# The one among those `offered` that gives the draws' own values, or NULL. A reader may have tried
# several models.
own_density <- function(offered, draws) {
  rows <- evenly_spaced(nrow(draws$x), 20)
  values <- draws$density$values[rows]
  Find(function(log_density) {
    gaps <- density_at_points(log_density, draws$x[rows, , drop = FALSE]) - values
    isTRUE(max(abs(gaps)) <= 1e-6 + rounding_of(values))
  }, offered)
}

# NaN where the model fails, as it may outside the posterior's support.
try_density <- function(log_density, point) {
  tryCatch(suppressWarnings(as.double(log_density(point)[[1]])), error = function(e) NaN)
}

density_at_points <- function(log_density, x) {
  tick <- progress_bar("Evaluating the log density", interactive(), nrow(x))
  vapply(seq_len(nrow(x)), function(row) {
    tick()
    if (all(is.finite(x[row, ]))) try_density(log_density, x[row, ]) else NaN
  }, 1)
}
