# The one held-out loss, by which settings are chosen, bases are offered and fits are stacked. It
# estimates the variance of an estimate as the mean of two sums of squares. The residuals' is that
# of equal weights. The weighted residuals' sees weights that interpolate well and integrate badly.

# Held out, the furthest draws meet functions beyond all that they were fitted on. That excess has
# posterior mean zero, so a residual counts only up to `times` the `rank`th largest, or as far as
# its draw has weight.
residual_cap <- list(rank = 10, times = 4)

cap_residuals <- function(residuals, weights) {
  .Call(C_cap_residuals, machine(), residuals, weights, residual_cap)
}

# Each column's sum of squares is its loss. These are linear in the fit, so they give a blend's too.
loss_terms <- function(residuals, weights, count, capped = cap_residuals(residuals, weights)) {
  rbind(sqrt(count) / sum(count) * capped, weights * residuals) / sqrt(2)
}

held_out_loss <- function(fit, count) {
  column_dots(loss_terms(fit$residuals, fit$weights, count))[fit$column]
}

least_loss_share <- 1e-16 # below this share of the plain average's, a loss is rounding
slope_above_plain <- 0.05 # a fit worse than the average is not used, but a search needs a slope

# The geometric mean over quantities of a fit's root loss, relative to the `plain` losses.
relative_error <- function(fit, count, plain) {
  ratio <- log(pmax(held_out_loss(fit, count) / plain, least_loss_share))[plain > 0] / 2
  score <- if (length(ratio) > 0) mean(pmin(ratio, 0) + slope_above_plain * pmax(ratio, 0)) else 0
  if (is.finite(score)) exp(score) else Inf
}

plain_loss <- function(sample, values) {
  held_out_loss(cross_fit(plain_basis(sample), values), sample$count)
}
