# Modes and highest-density intervals. Each is read from a variable's curve, or else from its draws.

tail_splits <- stats::plogis(seq(-12, 12, by = 0.1)) # the lower tail's share of the mass left out
usual_bounds <- c(0, 1, -1) # of scales, shares and correlations, which come with none declared
least_dip <- 0.05 # in log density; a smaller dip is of no interest
plain_blocks <- 8 # stretches of the run, whose answers show the error of a plain one

# A row for each variable.
find_peaks <- function(variables, curves) {
  bind_answers(lapply(seq_along(curves), function(j) {
    values <- variables$values[, j]
    if (is.null(curves[[j]])) {
      return(blocked_rows(values, variables$sample, commonest_value)[[1]])
    }
    location_row(curves[[j]], curve_modes(curves[[j]]), values)
  }))
}

# Two rows for each variable, for the ends of the shortest interval that holds `level` of its mass.
# They also say whether the highest-density region is `split` into more than that interval.
find_intervals <- function(variables, curves, level, supported) {
  bind_answers(unlist(recursive = FALSE, lapply(seq_along(curves), function(j) {
    values <- variables$values[, j]
    if (is.null(curves[[j]]) || !supported) {
      rows <- blocked_rows(values, variables$sample, function(v) shortest_span(v, level))
      if (!supported) rows <- lapply(rows, function(own) plain_row(own[[1]], NA))
      return(lapply(rows, c, split = FALSE))
    }
    ends <- curve_intervals(curves[[j]], level)
    split <- is_split(curves[[j]], ends)
    lapply(ends, function(end) c(location_row(curves[[j]], end, values), split = split))
  })))
}

# A density that is highest at an end of the inner rows goes on rising to the bound.
curve_modes <- function(curve) {
  heights <- log(curve$density[curve$inner, ])
  top <- max.col(t(heights), "first")
  middle <- clamp(top, c(2, nrow(heights) - 1))
  near <- vapply(-1:1, function(k) between_rows(heights, middle + k), heights[1, ])
  vertex <- middle + (near[, 1] - near[, 3]) / (2 * drop(near %*% c(1, -2, 1)) - tiny)
  bound <- ifelse(top == 1, 1, nrow(curve$value))
  between_rows(curve$value, ifelse(top == middle, vertex + curve$inner[[1]] - 1, bound))
}

# The `lower` and `upper` end, for each of a curve's columns.
curve_intervals <- function(curve, level) {
  below <- (1 - level) * tail_splits
  rows_at <- function(probs) {
    apply(curve$probit, 2, interpolate, seq_len(nrow(curve$probit)), stats::qnorm(probs))
  }
  rows <- list(lower = rows_at(below), upper = rows_at(below + level))
  ends <- lapply(rows, between_rows, m = curve$value)
  best <- max.col(t(ends$lower - ends$upper), "first")
  # The width is flat at its least, so the split is refined to where the ends are equally dense.
  heights <- log(curve$density)
  gaps <- between_rows(heights, rows$lower) - between_rows(heights, rows$upper)
  gap <- function(by) between_rows(gaps, best + by)
  step <- clamp(-gap(0) / pmax(gap(1 / 2) - gap(-1 / 2), tiny), c(-2, 2))
  lapply(ends, between_rows, clamp(best + step, c(1, length(below))))
}

# Whether, in nearly all of the curves, some point outside the interval is denser than one inside.
is_split <- function(curve, ends) {
  value <- t(curve$value[curve$inner, ])
  density <- t(curve$density[curve$inner, ])
  inside <- value > ends$lower & value < ends$upper
  excess <- log(row_maxima(density * !inside) + tiny) + log(row_maxima(inside / density) + tiny)
  found <- curve_answer(excess)
  found[["estimate"]] > 3 * found[["se"]] + least_dip
}

# A mode or an end beyond the curve is given as a usual bound, if it cannot be told from one.
location_row <- function(curve, readings, values) {
  found <- curve_answer(readings)
  inner <- range(curve$value[curve$inner, 1])
  bounds <- usual_bounds[
    (usual_bounds <= min(values) & readings[[1]] < inner[[1]]) |
      (usual_bounds >= max(values) & readings[[1]] > inner[[2]])
  ]
  found[["estimate"]] <- c(bounds[abs(bounds - readings[[1]]) < 3 * found[["se"]]], readings)[[1]]
  curve_row(curve, found)
}

# A row for each number that `statistic` gives. Its error is how far the stretches' answers lie
# from the whole run's, since such statistics settle slowly and by jumps.
blocked_rows <- function(values, sample, statistic) {
  if (!all(is.finite(values))) {
    return(lapply(statistic(0), function(any) plain_row(NA, NA)))
  }
  whole <- statistic(values)
  values <- values[sample$draws$sequence]
  blocks <- split(values, ceiling(seq_along(values) * plain_blocks / length(values)))
  gaps <- matrix(vapply(blocks, statistic, whole) - whole, length(whole))
  least <- error_floor * mean(abs(values - mean(values)))
  Map(plain_row, whole, pmax(row_norms(abs(gaps)) / sqrt(ncol(gaps)), least))
}

# Of values that are equally common, the one nearest the median.
commonest_value <- function(values) {
  distinct <- unique(values)
  distinct[[order(-tabulate(match(values, distinct)), abs(distinct - stats::median(values)))[[1]]]]
}

# Of spans that are equally short, the one that holds most draws.
shortest_span <- function(values, level) {
  sorted <- sort(values)
  first <- seq_len(length(sorted) - ceiling(level * length(sorted)) + 1)
  last <- first + length(sorted) - length(first)
  best <- order(sorted[last] - sorted[first], first - findInterval(sorted[last], sorted))[[1]]
  sorted[c(first[[best]], last[[best]])]
}
