# The standard error of a blend. Each term adds its square to one of five components, and the
# standard error is the root of them all. docs/method.md has the formulas.
error_components <- c("monte_carlo", "optimism", "tail", "modes", "input")

# A term's `size` is a function of the new_blend(), with an element for each quantity.
error_terms <- list(
  noise = list(component = "monte_carlo", size = function(blend) blend$noise),
  disagreement = list(component = "optimism", size = function(blend) disagreement_errors(blend)),
  unseen = list(component = "tail", size = function(blend) unseen_errors(blend)),
  slivers = list(component = "tail", size = function(blend) blended(blend, "sliver")),
  wrong_draws = list(component = "tail", size = function(blend) wrong_draw_errors(blend)),
  beyond = list(component = "tail", size = function(blend) beyond_errors(blend)),
  mode_shares = list(component = "modes", size = function(blend) mode_share_errors(blend)),
  digits = list(component = "input", size = function(blend) digit_errors(blend)),
  floor = list(component = "input", size = function(blend) blend$floor_share * blend$spread)
)

# No check can see a fault below this share of a quantity's standard deviation, so no estimate
# claims to be better than that, unless the tolerance asks for it.
error_floor <- 1e-4

floor_share <- function(tolerance) min(tolerance, error_floor)

standard_error <- function(components) {
  row_norms(as.matrix(components[, error_components, drop = FALSE]))
}

# What is left of an error once a part of it is taken out.
error_beyond <- function(error, part) abs(error) * sqrt(1 - pmin(part / (abs(error) + tiny), 1)^2)

# The input's noise swells the other components too, so it limits an estimate from this share on.
limiting_input_share <- 1 / 3

# The name of the largest component, or "floor" where that is most of the error.
limiting_component <- function(components, floor) {
  components[, "input"] <- error_beyond(components[, "input"], floor)
  se <- standard_error(components)
  largest <- error_components[max.col(components[, error_components, drop = FALSE], "first")]
  largest <- ifelse(components[, "input"] > limiting_input_share * se, "input", largest)
  ifelse(se > floor, largest, ifelse(floor > 0, "floor", NA))
}

# The `candidates` of a `sample`, mixed by their `shares` as the `policy` asks. A blend holds those
# three, the `floor_share`, and these for each quantity. The last four are copied from `given`.
#   estimate   the blend's estimate of the mean
#   beta       the multiple of the control variate that is taken off
#   noise      the standard error that the held-out fits show
#   furthest   the largest held-out residual
#   usable     by fit too: whether it agrees with the stiffer ones, and so may have a share
#   disputed   whether the draws contradict the fits
#   spread     the quantity's standard deviation
#   input      the error that the input's digits and faults give the plain average
new_blend <- function(sample, candidates, shares, policy, given) {
  # The control-variate estimator gives every draw the same weight, and so feels all of a residual.
  by_control <- policy$estimator == "control_variate"
  mixed <- blend_candidates(sample, candidates, shares, capped = !by_control)
  beta <- 1
  if (by_control) {
    centred <- centre_columns(mixed$control)
    variance <- column_dots(centred)
    beta <- ifelse(variance > 0, column_dots(candidates$centred, centred) / variance, 1)
    mixed$control <- scale_columns(mixed$control, beta)
  }
  left <- candidates$centred - mixed$control
  # The residuals' MCSE is blind to uneven weights. The jackknife over folds sees them, but has few
  # degrees of freedom, so it may raise the error and not lower it.
  noise <- pmax(mcse(left, sample$draws), abs(beta) * jackknife_errors(mixed$constants))
  c(mixed["furthest"], given[c("usable", "disputed", "spread", "input")], list(
    sample = sample, candidates = candidates, shares = shares, beta = beta, noise = noise,
    estimate = if (by_control) colMeans(left) else rowSums(shares * candidates$estimate),
    floor_share = floor_share(policy$tolerance)
  ))
}

# One of the candidates' sums, mixed by their shares.
blended <- function(blend, sum) rowSums(blend$shares * blend$candidates[[sum]])

# Quantity by component.
blend_errors <- function(blend) {
  squares <- matrix(0, nrow(blend$shares), length(error_components))
  colnames(squares) <- error_components
  for (term in error_terms) {
    squares[, term$component] <- squares[, term$component] + term$size(blend)^2
  }
  sqrt(squares)
}

# The fits match the draws, and go their own ways where there are none. So their distances from the
# blend show what no residual can. Each counts by the precision that it claims: a rough fit that is
# five of its own errors away shows that the best may be five of its own away too.
disagreement_errors <- function(blend) {
  fits <- blend$candidates
  variances <- pmax(fits$loss, fits$jackknife^2, least_loss_share * fits$loss[, 1])
  precisions <- ifelse(blend$usable, 1 / (variances + tiny), 0)
  gaps <- fits$estimate - blended(blend, "estimate")
  # The gaps hold the blend's own noise too, which is counted already.
  error_beyond(sqrt(rowSums(precisions / rowSums(precisions) * gaps^2)), blend$noise)
}

# Disputed draws may not be the posterior's at all, and their weighted residuals then need not
# average out. This is the most that those could add up to.
wrong_draw_errors <- function(blend) {
  fits <- blend$candidates
  blend$disputed * rowSums(blend$shares * sqrt(length(fits$count) * fits$weighted_squares))
}

# Much of the posterior may lie beyond an approximation's draws, and residuals grow out there.
beyond_errors <- function(blend) blend$furthest * (blend$sample$draws$approximation$weight %||% 0)

# Gradients cannot weigh separate modes, so their shares are the draws' own.
mode_share_errors <- function(blend) {
  sample <- blend$sample
  if (is.null(sample$contrasts)) {
    return(0)
  }
  weights <- blend_columns(blend$candidates$fits, blend$shares, "weights", nrow(sample$x))
  means <- rowsum(weights * blend$candidates$by_node, sample$mode) /
    drop(rowsum(sample$count, sample$mode))
  mcse(length(sample$id) * means[sample$mode[sample$id], , drop = FALSE], sample$draws)
}

# Large weights magnify the rounding of the arithmetic, which joins that of the input.
digit_errors <- function(blend) {
  weights <- blended(blend, "weight_size")
  arithmetic <- 4 * .Machine$double.eps * weights * (1 + abs(blend$candidates$offset))
  sqrt(arithmetic^2 + blend$input^2)
}

# What faults too small for a warning could do to the mean of each column of `centred`: rounding,
# and a misfit of the log density.
input_errors <- function(sample, centred) {
  drift <- min(sample$findings$misfit, tolerated_misfit)
  sqrt(rounding_errors(sample$rounding, centred)^2 + drift^2 * column_dots(centred) / nrow(centred))
}
