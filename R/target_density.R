# A density is the slope of a spline through the distribution function. On the probit scale and
# against the variable's surrogate, that function is nearly a straight line.

# The distribution function is cut at `count` levels, within `reach` on the probit scale. Below each
# of the `thinning_gains` fewer are used, and none that gains under `least_share` of the median.
density_cuts <- list(count = 25, reach = 3.2, thinning_gains = c(300, 20), least_share = 0.01)
level_knots <- stats::pnorm(seq(-6, 6, by = 0.05)) # close enough to follow any surrogate

# The answer has `points` rows for each variable, with the density `y` at `x` and its resolution
# `bw`. Where the gradients do not help, it is that of stats::density().
density_target <- function(variables, points) {
  values <- variables$values
  reach <- min(density_cuts$reach, -stats::qnorm(2 * least_tail / nrow(variables$sample$x)))
  probs <- stats::pnorm(seq(-reach, reach, length.out = density_cuts$count))
  at <- Map(function(j, smooth) {
    if (smooth) setdiff(sorted_quantiles(sort(values[, j]), probs), max(values[, j]))
  }, seq_len(ncol(values)), has_surrogate(variables$each))
  owner <- rep(seq_along(at), lengths(at))
  curves <- function(answers) {
    bind_rows(lapply(seq_along(at), function(j) {
      x <- seq(min(values[, j]), max(values[, j]), length.out = points)
      surrogate <- leading_surrogate(variables$each[[j]])
      sorted <- sort(values[, j])
      curve <- differentiate_cuts(answers[owner == j, ], at[[j]], surrogate, sorted, x) %||%
        stats::density(values[, j], n = points, from = x[[1]], to = max(x))
      area <- sum(curve$y[-1] + curve$y[-points]) / 2 * (x[[2]] - x[[1]])
      data.frame(x, y = curve$y / area, bw = curve$bw)
    }))
  }
  indicators <- indicators_below(values[, owner, drop = FALSE], unlist(at))
  cut_target(variables, indicators, Map(new_cut, variables$each[owner], unlist(at)), curves)
}

# From the probabilities that were `found` below the thresholds `at`. NULL if they gained too
# little.
differentiate_cuts <- function(found, at, surrogate, sorted, grid) {
  gain <- (found$mcmc_se / found$se)^2
  every <- 1 + sum(stats::median(gain) < density_cuts$thinning_gains)
  precise <- gain > density_cuts$least_share * stats::median(gain)
  kept <- which(seq_along(at) %% every == 1 %% every & precise)
  if (length(kept) < 4 || stats::median(gain) < 2) {
    return(NULL)
  }
  probit <- stats::splinefun(
    surrogate_level(surrogate, at[kept]), bounded_probit(found$estimate[kept], length(sorted)),
    method = "natural", ties = mean
  )
  knots <- unique(sorted_quantiles(sorted, level_knots))
  level <- stats::splinefun(knots, surrogate_level(surrogate, knots), "monoH.FC", ties = mean)
  s <- level(grid)
  list(
    y = pmax(0, stats::dnorm(probit(s)) * probit(s, 1) * level(grid, 1)),
    bw = stats::median(diff(at[kept]))
  )
}
