# No residual shows what a run has not seen. The error of a mean from that part of the posterior is
# its mass times the residual there, and these are three guesses at it.

# A fit errs to either side where it has seen nothing, so only a share of each guess counts. The
# shares were set against exact answers.
unseen_shares <- c(slow_run = 1 / 4, fading_fit = 2 / 3, power_law = 1 / 2)
power_law_ramp <- 1 / 4 # a tail counts in full once its shape is this far above a light tail's
most_outgrowth <- 400 # furthest residuals; so a fit that is exact at the draws is trusted beyond

# A run has not seen about this share of the posterior. A plain probability may be out by all of it.
unseen_mass <- function(sample) 1 / run_size(sample)

# Residuals there may be like the `furthest`, which for the plain average is a centred value.
slow_run_errors <- function(furthest, sample) {
  unseen_shares[["slow_run"]] * furthest * unseen_mass(sample)
}

# Besides, one draw's share lies beyond the last. The residual there lies between the furthest one
# and that of no fit at all, which is the spread, so their geometric mean is taken. And the values
# of a power law grow faster than any fit follows.
unseen_errors <- function(blend) {
  outgrown <- pmin(blended(blend, "outgrown"), most_outgrowth * blend$furthest)
  one_draw <- 1 / length(blend$sample$id)
  row_norms(cbind(
    slow_run_errors(blend$furthest, blend$sample),
    unseen_shares[["fading_fit"]] * sqrt(blend$furthest * blend$spread) * one_draw,
    unseen_shares[["power_law"]] * outgrown * one_draw
  ))
}

# How far a power law in each column of the fitted `values` may outgrow a fit. Collapsing can take a
# long tail away, and two equal tails cancel.
outgrowth <- function(values) {
  long <- clamp((tail_shapes(values) - light_shape(nrow(values))) / power_law_ramp, 0:1)
  long * abs(colSums(centred_ranges(values)))
}
