# The one held-out loss, by which settings are chosen, bases are offered and fits are stacked. It
# estimates the variance of an estimate as the mean of two sums of squares. The residuals' is that
# of equal weights. The weighted residuals' sees weights that interpolate well and integrate badly.

# Held out, the furthest draws meet functions beyond all that they were fitted on. That excess has
# posterior mean zero, so a residual counts only up to `times` the `rank`th largest, or as far as
# its draw has weight.
residual_cap <- list(rank = 10, times = 4)

# As in src/residuals.h.
sum_names <- c(
  "estimate", "limit", "total", "squares", "largest", "furthest", "weighted_squares", "weight_size"
)

# A list of those sums, each with an element for each column of `values`, and from them:
#   loss         the held-out loss
#   crossfitted  the average of the held-out functions' means and capped residuals
#   jackknife    the standard error that the folds' `constants` show
fit_sums <- function(weights, residuals, constants, values, count) {
  fit <- list(weights = weights, residuals = residuals)
  found <- .Call(C_fit_sums, machine(), fit, values, c(residual_cap, list(count = count + 0)))
  sums <- lapply(stats::setNames(seq_along(sum_names), sum_names), function(k) found[k, ])
  by_fold <- sum_by_fold(count)
  c(sums, list(
    loss = (sums$squares / sum(count)^2 + sums$weighted_squares) / 2,
    crossfitted = (sums$total + drop(by_fold %*% constants)) / sum(count),
    jackknife = jackknife_errors(constants)
  ))
}

jackknife_errors <- function(constants) {
  column_sizes(constants)$size * sqrt((n_folds - 1) / n_folds)
}

held_out_loss <- function(fit) fit$sums$loss[fit$column]

least_loss <- function(fits) do.call(pmin, c(unname(lapply(fits, held_out_loss)), na.rm = TRUE))

least_loss_share <- 1e-16 # below this share of the plain average's, a loss is rounding
slope_above_plain <- 0.05 # a fit worse than the average is not used, but a search needs a slope

# The geometric mean over quantities of a fit's root loss, relative to the `plain` losses.
relative_error <- function(fit, plain) {
  ratio <- log(pmax(held_out_loss(fit) / plain, least_loss_share))[plain > 0] / 2
  score <- if (length(ratio) > 0) mean(pmin(ratio, 0) + slope_above_plain * pmax(ratio, 0)) else 0
  if (is.finite(score)) exp(score) else Inf
}

plain_loss <- function(sample, values) held_out_loss(cross_fit(plain_basis(sample), values))
