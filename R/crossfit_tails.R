# No residual looks beyond the last draw. A fit carries two signs of what it misses there, since
# only it knows the values that it was given.

# A fit can match every draw of a power-law tail and still miss the rest. Against exact answers that
# came to `most` of the largest value's part in the average, as the shape rose between these two.
long_tail <- list(shapes = c(0.55, 0.8), most = 1 / 2)

# Collapsing leaves so little noise that even a light tail's bias shows. Against exact answers it
# came to this share of the furthest value's part in the average.
least_missed <- 0.004

# A row for each column: its `range`, its `furthest` value from the mean, the `excess` of its longer
# tail, and how `long` that is. What two equal tails miss cancels, so only the excess counts.
value_tails <- function(values) {
  ends <- centred_ranges(values)
  long <- clamp((tail_shapes(values) - long_tail$shapes[[1]]) / diff(long_tail$shapes), 0:1)
  cbind(
    range = ends[2, ] - ends[1, ], furthest = largest_sizes(ends), excess = abs(colSums(ends)), long
  )
}

# Adds `scale_shift` and `beyond` to the fit's sums.
with_tail_signs <- function(fit, basis, values, tails = value_tails(values)) {
  fitted <- !is.na(fit$column)
  signs <- list(scale_shift = NA_real_, beyond = 0)
  # A kernel at a shorter length scale misses a tail in another way, and each may be as far out.
  if (!is.null(basis$half_scale)) {
    moves <- abs(drop(cross_product(values, fit$weights - basis$half_scale)))[fitted] / sqrt(2)
    signs$scale_shift <- moves * tails[fitted, "excess"] / (tails[fitted, "range"] + tiny)
  }
  if (basis$flexibility > flexibilities[["plain"]]) {
    missed <- long_tail$most * tails[fitted, "long"] * tails[fitted, "excess"]
    if (basis$controlled) missed <- pmax(missed, least_missed * tails[fitted, "furthest"])
    signs$beyond <- missed / sum(basis$sample$count)
  }
  fit$sums[names(signs)] <- lapply(signs, rep_len, sum(fitted))
  fit
}
