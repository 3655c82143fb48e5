# In many dimensions no draws are near each other, and a log density that lacks a term can pass for
# the gradients' own. Stein's identity still tells them apart, once the sample is nearly standard
# normal: the log density's excess over the normal's then has a known gradient, and varies little.

# Whether the log density breaks that identity along any coordinate.
breaks_slope_identity <- function(sample) {
  excess <- sample$log_density + rowSums(sample$x^2) / 2
  unit <- max(1, stats::mad(excess))
  excess <- (excess - stats::median(excess)) / unit
  # This dies away where the sample is far from normal, so that no outlying draw decides.
  window <- exp(-excess^2 / 2)
  limit <- stats::qnorm(check_level / (2 * ncol(sample$x)), lower.tail = FALSE)
  any(vapply(seq_len(ncol(sample$x)), function(j) {
    grad <- sample$grad[, j]
    terms <- (window * (unit * excess * grad + (1 - excess^2) * (grad + sample$x[, j])))[sample$id]
    abs(mean(terms)) > limit * mcse(terms, sample$draws) + tolerated_misfit
  }, NA))
}
