# No residual looks beyond the last draw. A fit carries two signs of what it misses there, since
# only it knows the values that it was given.

# A fit can match every draw of a power-law tail and still miss the rest. Against exact answers that
# came to `most` of the largest value's part in the average, as the shape rose between these two.
long_tail <- list(shapes = c(0.55, 0.8), most = 1 / 2)

# Collapsing leaves so little noise that even a light tail's bias shows. Against exact answers it
# came to this share of the furthest value's part in the average.
least_missed <- 0.004

# A row for each column: the `excess` of its longer tail as a share of its range, and what a fit may
# have `missed`. What two equal tails miss cancels. The values may have been `collapsed`.
value_tails <- function(values, collapsed = FALSE) {
  ends <- centred_ranges(values)
  long <- clamp((tail_shapes(values) - long_tail$shapes[[1]]) / diff(long_tail$shapes), 0:1)
  excess <- abs(colSums(ends))
  missed <- pmax(long_tail$most * long * excess, collapsed * least_missed * largest_sizes(ends))
  cbind(excess = excess / (ends[2, ] - ends[1, ] + tiny), missed)
}

# Adds `scale_shift` and `beyond` to the fit's sums.
with_tail_signs <- function(fit, basis, values, tails = value_tails(values)) {
  fitted <- !is.na(fit$column)
  signs <- list(scale_shift = NA_real_, beyond = 0)
  # A kernel at a shorter length scale misses a tail in another way, and each may be as far out.
  if (!is.null(basis$half_scale)) {
    moves <- abs(drop(cross_product(values, fit$weights - basis$half_scale)))[fitted] / sqrt(2)
    signs$scale_shift <- moves * tails[fitted, "excess"]
  }
  if (basis$flexibility > flexibilities[["plain"]]) {
    signs$beyond <- tails[fitted, "missed"] / sum(basis$sample$count)
  }
  fit$sums[names(signs)] <- lapply(signs, rep_len, sum(fitted))
  fit
}
