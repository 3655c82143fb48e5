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
estimate_densities <- function(analysis, values, points = 512) {
  grid <- function(j) seq(min(values[, j]), max(values[, j]), length.out = points)
  curves <- vector("list", ncol(values))
  walk_contours(analysis, values, function(contours, columns) {
    curves[columns] <<- Map(function(contour, j) {
      differentiate_cuts(analysis, contour, values[, j], grid(j))
    }, contours, columns)
  })
  lapply(seq_along(curves), function(j) {
    x <- grid(j)
    curve <- curves[[j]] %||% stats::density(values[, j], n = points, from = x[[1]], to = max(x))
    area <- sum(curve$y[-1] + curve$y[-points]) / 2 * (x[[2]] - x[[1]])
    list(x = x, y = curve$y / area, bw = curve$bw)
  })
}

# The slope of a spline through the distribution function. On the probit scale and against the
# contour, that is nearly a straight line. NULL if the gradients do not help.
differentiate_cuts <- function(analysis, contour, values, grid) {
  sorted <- sort(values)
  reach <- min(3.2, -stats::qnorm(2 * least_tail / length(analysis$job$fold)))
  at <- unique(sorted_quantiles(sorted, stats::pnorm(seq(-reach, reach, length.out = 25))))
  at <- at[at < max(sorted)]
  cuts <- lapply(at, function(at) list(contour = contour, levels = contour_level(contour, at)))
  found <- estimate_cuts(analysis, cuts, outer(values, at, "<=") + 0)
  gain <- (found$mcmc_se / found$se)^2
  # A noisy distribution function needs its knots further apart.
  every <- 1 + (stats::median(gain) < 300) + (stats::median(gain) < 20)
  kept <- which(seq_along(at) %% every == 1 %% every & gain > stats::median(gain) / 100)
  if (stats::median(gain) < 2 || length(kept) < 4) {
    return(NULL)
  }
  probit <- stats::splinefun(
    contour_level(contour, at[kept]), bounded_probit(found$estimate[kept], length(values)),
    method = "natural", ties = mean
  )
  knots <- unique(sorted_quantiles(sorted, stats::pnorm(seq(-6, 6, by = 0.05))))
  level <- stats::splinefun(knots, contour_level(contour, knots), method = "monoH.FC", ties = mean)
  s <- level(grid)
  list(
    y = pmax(0, stats::dnorm(probit(s)) * probit(s, 1) * level(grid, 1)),
    bw = stats::median(diff(at[kept]))
  )
}
