#' The posterior density at given points
#'
#' The density of each variable, with a Monte Carlo standard error. It is the numerator of a
#' Savage-Dickey ratio; [stein_hypothesis()] gives the whole ratio.
#'
#' A variable that is exactly normal given a model's few scales, such as a coefficient or a contrast
#' of a linear mixed model, has a density at any distance from the draws. For any other the density
#' is the slope of a curve through its estimated distribution function, which leaves out about four
#' draws at either end, or 0.07% if that is more. Beyond it there is a message. Just beyond, as at a
#' bound of 0 or 1, the density is that at the curve's end. Its error allows for the trend, and is
#' infinite if the density may be unbounded. Further out it is an upper bound, which assumes that
#' the tail falls, and `mcse` equals it. A spike that holds only a few draws cannot be seen.
#'
#' @param x A [stein_estimate()], or anything that it takes.
#' @param ... Arguments of [stein_estimate()], such as `grad` and `f`. With an estimate, only `f`.
#' @param variables The variables wanted, by name; all of them by default.
#' @param at The points.
#' @return A data frame with a row for each variable and point, and the columns `variable`, `at`,
#'   `density` and `mcse`. A variable that is discrete or constant has no density, and gets `NA`
#'   with a warning. The text of any warning is in the attribute `problems`.
#' @seealso [density()][quantile.stein_estimate] for the whole curve.
#' @examples
#' x <- cbind(rate = rgamma(1000, shape = 3))
#' stein_density(x, grad = 2 / x - 1, lower = 0, at = c(1, 5))
#' dgamma(c(1, 5), 3)
#' @export
stein_density <- function(x, ..., variables = NULL, at) {
  if (missing(at) || !is.numeric(at) || length(at) == 0 || !all(is.finite(at))) {
    stop_stein("argument", "`at` must be one or more finite numbers.")
  }
  keep_problems({
    analysis <- analyse_means(x, ..., choose = variable_chooser(variables))
    found <- estimate_point_densities(analysis, as.double(at))
    table <- data.frame(found["variable"], at = as.double(at), density = found$estimate)
    inherit_problems(cbind(table, mcse = found$se), analysis)
  })
}

estimate_point_densities <- function(analysis, at) {
  found <- ask_each(analysis, function(variables) find_densities(variables, at))
  found$variable <- by_column(colnames(analysis$means$values), length(at))
  absent <- worth_naming(found$variable, is.na(found$estimate), analysis)
  beyond <- worth_naming(found$variable, found$beyond > 0, analysis)
  if (length(absent) > 0) {
    warn_stein(
      "support", "No density is given for ", name_list(absent), ". That needs a ",
      "continuous variable with no atom, and some dozens of distinct draws."
    )
  }
  if (length(beyond) > 0) {
    inform_stein(
      "Some points lie beyond what the draws of ", name_list(beyond), " can measure. A ",
      "density there, and a Bayes factor that rests on it, is that of the last few draws. It is ",
      "only an upper bound if it equals its standard error."
    )
  }
  withhold_plain(found, found$variable, "densities", analysis)
}

#' @rdname quantile.stein_estimate
#' @importFrom stats density
#' @export
density.stein_estimate <- function(x, variable = NULL, n = 512, ...) {
  check_no_dots(...)
  n <- check_count(n, "n", least = 10)
  analysis <- resume_analysis(x, variable, "variable")
  values <- analysis$means$values
  if (ncol(values) != 1) stop_stein("argument", "`variable` must name one quantity.")
  if (all(values == values[[1]])) {
    stop_stein("degenerate", name_list(colnames(values)), " is constant, and so has no density.")
  }
  call <- match.call()
  call[[1]] <- quote(density)
  parts <- list(n = nrow(values), call = call, data.name = colnames(values), has.na = FALSE)
  structure(c(estimate_densities(analysis, n)[[1]], parts), class = "density")
}

# For each variable, which must vary, the density `y` at `points` values `x`, and its resolution
# `bw`.
estimate_densities <- function(analysis, points) {
  if (distrusts_draws(analysis$sample, analysis$plan)) {
    warn_stein(
      "support", "The draws are not the posterior's, and a density spans only their range. Its ",
      "height and tails may be far out. `stein_probability()` gives answers with errors."
    )
  }
  curves <- ask_each(analysis, function(variables) {
    bind_rows(Map(draw_density, find_curves(variables), asplit(variables$values, 2), points))
  })
  lapply(unname(split(curves, (seq_len(nrow(curves)) - 1) %/% points)), function(curve) {
    list(x = curve$x, y = curve$y, bw = curve$bw[[1]])
  })
}

area_slack <- 0.005 # by which an even grid may miss the density's area
least_bulk <- c(points = 16, share = 0.1) # of an even grid, between the quartiles; either will do

# The points are evenly spaced over the `values`, if that shows the whole area and the bulk. Beside
# a pole or under a long tail they follow the mass. Without a curve it is stats::density().
draw_density <- function(curve, values, points) {
  x <- seq(min(values), max(values), length.out = points)
  area <- function(x, y) sum((y[-1] + y[-points]) * diff(x)) / 2
  if (is.null(curve)) {
    kernel <- stats::density(c(values), n = points, from = x[[1]], to = max(x))
    return(data.frame(x, y = kernel$y / area(x, kernel$y), bw = kernel$bw))
  }
  height <- function(x) exp(interpolate(curve$value[, 1], log(curve$density[, 1]), x))
  probit <- interpolate(curve$value[, 1], curve$probit[, 1], x)
  total <- area(x, height(x))
  bulk <- abs(probit) < stats::qnorm(3 / 4)
  if (abs(total - 1) > area_slack || all(c(sum(bulk), mean(bulk)) < least_bulk)) {
    ends <- clamp(range(probit), c(1, -1) * stats::qnorm(1 / length(values)))
    probit <- seq(ends[[1]], ends[[2]], length.out = points)
    x <- clamp(interpolate(curve$probit[, 1], curve$value[, 1], probit), range(values))
    x[c(1, points)] <- range(values)
    total <- 1
  }
  cuts <- interpolate(curve$probit[, 1], curve$value[, 1], stats::qnorm(curve$answers$estimate))
  data.frame(x, y = height(x) / total, bw = stats::median(abs(diff(cuts))))
}
