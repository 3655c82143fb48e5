#' @rdname quantile.stein_estimate
#' @importFrom stats density
#' @export
density.stein_estimate <- function(x, variable = NULL, n = 512, ...) {
  check_no_dots(...)
  n <- check_count(n, "n", least = 10)
  analysis <- resume_analysis(x)
  values <- estimate_values(analysis$fit, variable, "variable")
  if (ncol(values) != 1) stop_stein("argument", "`variable` must name one quantity.")
  if (all(values == values[[1]])) {
    stop_stein("degenerate", name_list(colnames(values)), " is constant, and so has no density.")
  }
  call <- match.call()
  call[[1]] <- quote(density)
  fields <- list(n = nrow(values), call = call, data.name = colnames(values), has.na = FALSE)
  structure(c(estimate_densities(analysis, values, n)[[1]], fields), class = "density")
}

# For each column, which must vary, the density `y` at `points` values `x`, and its resolution `bw`.
estimate_densities <- function(analysis, values, points) {
  grid <- function(j) seq(min(values[, j]), max(values[, j]), length.out = points)
  curves <- do.call(c, walk_variables(analysis, values, function(surrogates, columns) {
    Map(function(surrogates, j) {
      if (length(surrogates) > 0) differentiate_cuts(analysis, surrogates, values[, j], grid(j))
    }, surrogates, columns)
  }))
  lapply(seq_along(curves), function(j) {
    x <- grid(j)
    curve <- curves[[j]] %||% stats::density(values[, j], n = points, from = x[[1]], to = max(x))
    area <- sum(curve$y[-1] + curve$y[-points]) / 2 * (x[[2]] - x[[1]])
    list(x = x, y = curve$y / area, bw = curve$bw)
  })
}

# The distribution function is cut at `count` levels, within `reach` on the probit scale. Below each
# of the `thinning_gains` fewer are used, and none that gains under `least_share` of the median.
density_cuts <- list(count = 25, reach = 3.2, thinning_gains = c(300, 20), least_share = 0.01)
level_knots <- stats::pnorm(seq(-6, 6, by = 0.05)) # close enough to follow any surrogate

# The slope of a spline through the distribution function. On the probit scale and against the
# surrogate, that is nearly a straight line. NULL if the gradients do not help.
differentiate_cuts <- function(analysis, surrogates, values, grid) {
  surrogate <- surrogates[[1]]
  sorted <- sort(values)
  reach <- min(density_cuts$reach, -stats::qnorm(2 * least_tail / nrow(analysis$sample$x)))
  at <- stats::pnorm(seq(-reach, reach, length.out = density_cuts$count))
  at <- setdiff(sorted_quantiles(sorted, at), max(sorted))
  cuts <- lapply(at, new_cut, surrogates = surrogates)
  entries <- cut_entries(analysis, cuts, outer(values, at, "<=") + 0)
  found <- choose_answers(entries, cut_policy(analysis))
  gain <- (found$mcmc_se / found$se)^2
  every <- 1 + sum(stats::median(gain) < density_cuts$thinning_gains)
  precise <- gain > density_cuts$least_share * stats::median(gain)
  kept <- which(seq_along(at) %% every == 1 %% every & precise)
  if (stats::median(gain) < 2 || length(kept) < 4) {
    return(NULL)
  }
  probit <- stats::splinefun(
    surrogate_level(surrogate, at[kept]), bounded_probit(found$estimate[kept], length(values)),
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
