# No residual shows what a run has not seen. The error of a mean from that part of the posterior is
# its mass times the residual there, and these are three guesses at it.

# A fit errs to either side where it has seen nothing, so only a share of each guess counts. The
# shares were set against exact answers.
unseen_shares <- c(slow_run = 1 / 4, fading_fit = 2 / 3, power_law = 1 / 2)
long_shape <- 1 / 4 # above a light tail's shape, from which a power law counts in full
most_outgrowth <- 400 # times the furthest residual, since an all but exact fit follows any growth

# A run has not seen about this share of the posterior. A plain probability may be out by all of it.
unseen_mass <- function(sample) 1 / run_size(sample)

# Residuals there may be like the `furthest`, which for the plain average is a centred value.
slow_run_errors <- function(furthest, sample) {
  unseen_shares[["slow_run"]] * furthest * unseen_mass(sample)
}

# Besides, one draw's share lies beyond the last. There even a close fit is on its way to being no
# fit at all, and the values of a power law grow faster than any fit follows.
unseen_errors <- function(blend) {
  outgrown <- rowSums(blend$shares * blend$candidates$outgrown)
  outgrown <- pmin(outgrown, most_outgrowth * blend$furthest)
  one_draw <- 1 / length(blend$sample$id)
  row_norms(cbind(
    slow_run_errors(blend$furthest, blend$sample),
    unseen_shares[["fading_fit"]] * sqrt(blend$furthest * blend$spread) * one_draw,
    unseen_shares[["power_law"]] * outgrown * one_draw
  ))
}

# Adds to a fit's sums how far a power law in its `values` may have `outgrown` it. Only the fit
# knows those values, since collapsing can take a long tail away. Two equal tails cancel.
with_outgrown <- function(fit, values) {
  values <- take_columns(values, !is.na(fit$column))
  long <- clamp((tail_shapes(values) - light_shape(nrow(values))) / long_shape, 0:1)
  fit$sums$outgrown <- long * abs(colSums(centred_ranges(values)))
  fit
}
