# A tail's shape is the power at which the largest values grow: above 1 there is no mean, and above
# 1/2 no variance.

# Beyond this shape, much of the mean lies past the last draw.
long_tail <- 0.55

# Hill's estimate for each column, or 0 where there is no long tail.
tail_shapes <- function(values, x) {
  n <- nrow(values)
  top <- ceiling(sqrt(n))
  vapply(seq_len(ncol(values)), function(j) {
    if (n < 100) {
      return(0)
    }
    distance <- sort(abs(values[, j] - stats::median(values[, j])), partial = n - top)[(n - top):n]
    continuous <- distance[[1]] > 0 && !anyDuplicated(distance)
    shape <- if (continuous) mean(log(distance[-1] / distance[[1]])) else 0
    if (shape > long_tail && !is_bounded_parameter(values[, j], x)) shape else 0
  }, 1)
}

# The estimate runs high on lighter tails, and is noisy in short chains, so this allows for both.
is_heavy <- function(shape, n) shape > max(0.7, 0.45 + 2 / n^0.25)

# A parameter with two bounds is sampled as its logit, and can pile up near one of them.
is_bounded_parameter <- function(values, x) {
  rows <- evenly_spaced(nrow(x), 500)
  correlation <- suppressWarnings(stats::cor(values[rows], stats::plogis(x[rows, , drop = FALSE])))
  any(abs(correlation) > 1 - 1e-8, na.rm = TRUE)
}

# A fit can match every draw of a long tail and still miss what lies beyond them. Against exact
# answers that came to as much as half of the largest draw's part in the average, which is 1 / n.
tail_error <- function(shape, n) min(0.5, 2 * max(0, shape - long_tail)) / n

diagnose_tails <- function(rows) {
  heavy <- row_field(rows, "name", "")[row_field(rows, "heavy", NA)]
  if (length(heavy) > 0) {
    c(tails = paste0(
      "The tails of ", name_list(heavy), " are so heavy that a few ",
      "draws decide the mean, and no standard error can be trusted. Estimate a logarithm or a ",
      "probability instead."
    ))
  }
}
