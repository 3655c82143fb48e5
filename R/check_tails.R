# A tail's shape is the power at which the largest values grow: above 1 there is no mean, and above
# 1/2 no variance.

# The shapes beyond which a few draws decide a statistic. Hill's estimate runs high on lighter tails
# and in short chains, so no limit is below `offset` + 2 / n^(1/4).
heavy_shapes <- list(
  mean = c(limit = 0.7, offset = 0.45), "standard deviation" = c(limit = 0.5, offset = 0.25)
)
least_tail_nodes <- 100 # with fewer, the shape cannot be told
bounded_test <- list(rows = 500, tolerance = 1e-8)

# Whether the tails of each column of `values` are too heavy for the `statistic`.
has_heavy_tails <- function(sample, values, statistic) {
  n <- nrow(sample$x)
  shape <- heavy_shapes[[statistic]]
  limit <- max(shape[["limit"]], shape[["offset"]] + 2 / n^(1 / 4))
  vapply(seq_len(ncol(values)), function(j) {
    column <- drop(within_modes(sum_by_node(values[, j], sample) / sample$count, sample$mode))
    n >= least_tail_nodes && all(is.finite(column)) && tail_shape(column) > limit &&
      !is_bounded_parameter(column, sample$x)
  }, NA)
}

# Hill's estimate, or 0 for a variable with ties.
tail_shape <- function(values) {
  n <- length(values)
  first <- n - ceiling(sqrt(n))
  distance <- sort(abs(values - stats::median(values)), partial = first)[first:n]
  if (distance[[1]] > 0 && !anyDuplicated(distance)) mean(log(distance[-1] / distance[[1]])) else 0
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
