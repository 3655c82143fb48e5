# No residual looks beyond the last draw. A fit carries two signs of what it misses there, since
# only it knows the values that it was given.

# A fit can match every draw of a power-law tail and still miss the rest. Against exact answers that
# came to `most` of the largest value's part in the average, as the shape rose between these two.
long_tail <- list(shapes = c(0.55, 0.8), most = 1 / 2)

centred_ends <- function(values) {
  vapply(seq_len(ncol(values)), function(j) range(values[, j] - mean(values[, j])), c(0, 0))
}

# A row for each column: its `range`, the `excess` of its longer tail, and how `long` that is. What
# two equal tails miss cancels, so both signs count only the excess.
value_tails <- function(values) {
  ends <- centred_ends(values)
  shapes <- vapply(seq_len(ncol(values)), function(j) {
    if (nrow(values) >= least_tail_nodes) tail_shape(values[, j]) else 0
  }, 1)
  long <- clamp((shapes - long_tail$shapes[[1]]) / diff(long_tail$shapes), 0:1)
  cbind(range = ends[2, ] - ends[1, ], excess = abs(colSums(ends)), long)
}

with_tail_signs <- function(fit, basis, values, tails = value_tails(values)) {
  fitted <- !is.na(fit$column)
  # A kernel at a shorter length scale misses a tail in another way, and each may be as far out.
  if (!is.null(basis$half_scale)) {
    moves <- abs(colSums((fit$weights - basis$half_scale) * values))[fitted] / sqrt(2)
    fit$shifts <- unname(moves * tails[fitted, "excess"] / (tails[fitted, "range"] + tiny))
  }
  if (basis$flexibility > flexibilities[["plain"]]) {
    missed <- long_tail$most * tails[fitted, "long"] * tails[fitted, "excess"]
    fit$beyond <- unname(missed) / sum(basis$sample$count)
  }
  fit
}
