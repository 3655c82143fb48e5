# A tail's shape is the power at which the largest values grow: above 1 there is no mean, and above
# 1/2 no variance.

# The shapes beyond which a few draws decide a statistic. No limit is below `offset` plus
# light_shape().
heavy_shapes <- list(
  mean = c(limit = 0.7, offset = 0.45), "standard deviation" = c(limit = 0.5, offset = 0.25)
)
least_tail_nodes <- 100 # with fewer, the shape cannot be told
bounded_test <- list(rows = 500, tolerance = 1e-8)

# Hill's estimate runs high on light tails, by about this much for n distinct draws.
light_shape <- function(n) 2 / n^(1 / 4)

# Whether the tails of each column of `values` are too heavy for the `statistic`.
has_heavy_tails <- function(sample, values, statistic) {
  n <- nrow(sample$x)
  shape <- heavy_shapes[[match.arg(statistic, names(heavy_shapes))]]
  limit <- max(shape[["limit"]], shape[["offset"]] + light_shape(n))
  values <- within_modes(node_means(values, sample), sample$mode)
  heavy <- is_varying(values)
  heavy[heavy] <- tail_shapes(take_columns(values, heavy)) > limit
  heavy[heavy] <- !vapply(which(heavy), function(j) is_bounded_parameter(values[, j], sample$x), NA)
  heavy
}

# Hill's estimate for each finite column, or 0 for a variable with ties.
tail_shapes <- function(values) {
  told <- nrow(values) >= least_tail_nodes
  if (told) c(.Call(C_tail_shapes, machine(), values)) else numeric(ncol(values))
}

# A parameter with two bounds is sampled as its logit, and can pile up near one of them.
is_bounded_parameter <- function(values, x) {
  rows <- evenly_spaced(nrow(x), bounded_test$rows)
  correlation <- suppressWarnings(stats::cor(values[rows], stats::plogis(x[rows, , drop = FALSE])))
  any(abs(correlation) > 1 - bounded_test$tolerance, na.rm = TRUE)
}

diagnose_tails <- function(sample, values, statistic) {
  heavy <- colnames(values)[has_heavy_tails(sample, values, statistic)]
  if (length(heavy) > 0) {
    c(tails = paste0(
      "The tails of ", name_list(heavy), " are so heavy that a few draws decide the ", statistic,
      ", whose standard error cannot be trusted. Quantiles and probabilities are not affected; ",
      "or estimate a logarithm instead."
    ))
  }
}
