# No residual looks beyond the last draw. A fit carries two signs of what it misses there, since
# only it knows the values that it was given.

# A fit can match every draw of a power-law tail and still miss the rest. Against exact answers that
# came to `most` of the largest value's part in the average, as the shape rose between these two.
long_tail <- list(shapes = c(0.55, 0.8), most = 1 / 2)

centred_ends <- function(values) {
  vapply(seq_len(ncol(values)), function(j) range(values[, j] - mean(values[, j])), c(0, 0))
}

with_tail_signs <- function(fit, basis, values) {
  ends <- centred_ends(values)
  # What two equal tails miss cancels, so both signs count only the excess of the longer.
  excess <- abs(colSums(ends))
  # A kernel at a shorter length scale misses a tail in another way, and each may be as far out.
  if (!is.null(basis$half_scale)) {
    moves <- abs(colSums((fit$weights - basis$half_scale) * values)) / sqrt(2)
    fit$shifts <- moves * excess / (ends[2, ] - ends[1, ] + tiny)
  }
  if (basis$flexibility > flexibilities[["plain"]] && nrow(values) >= least_tail_nodes) {
    shapes <- vapply(seq_len(ncol(values)), function(j) tail_shape(values[, j]), 1)
    length <- clamp((shapes - long_tail$shapes[[1]]) / diff(long_tail$shapes), 0:1)
    fit$beyond <- long_tail$most * length * excess / sum(basis$sample$count)
  }
  fit
}
