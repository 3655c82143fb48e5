# The logarithm of a poorly known scale has a long tail, in which polynomials go wild. A monotone
# change of that one coordinate draws the tail in.

normal_enough <- 0.03 # a margin within this Kullback-Leibler divergence of a normal is left alone
most_margins <- 20 # only scales have long tails, and they are few
margin_fit <- list(bins = 200, shrinkage = 0.002, tolerance = 1e-3) # a rough shape will do

# The standardised columns that are furthest from normal, by their third and fourth moments.
long_tailed <- function(x) {
  divergence <- vapply(seq_len(ncol(x)), function(j) {
    squares <- x[, j]^2
    (mean(squares * x[, j])^2 / factorial(3) + (mean(squares^2) - 3)^2 / factorial(4)) / 2
  }, 1)
  utils::head(intersect(order(-divergence), which(divergence > normal_enough)), most_margins)
}

# A step, or NULL if it would gain too little.
normalize_margin <- function(x, grad) {
  bins <- tail_bins(x, margin_fit$bins)
  average <- function(values) sum(bins$share * values)
  start <- c(tail = 0, skew = 0, centre = 0, width = 0.5)
  found <- stats::optim(start, function(shape) {
    moved <- sinh_arcsinh(bins$x, shape)
    log(average((moved$x - average(moved$x))^2)) / 2 - average(log(moved$slope)) +
      margin_fit$shrinkage * sum((shape - start)^2)
  }, control = list(reltol = margin_fit$tolerance))
  if (found$value > -normal_enough) {
    return(NULL)
  }
  moved <- sinh_arcsinh(x, found$par)
  list(
    x = moved$x, grad = (grad - moved$log_slope_change()) / moved$slope,
    log_slope = log(moved$slope), inverse = new_inverse(undo_margin, found$par)
  )
}

undo_margin <- function(z, given, shape) {
  u <- sinh((asinh(z) + shape[["skew"]]) / exp(shape[["tail"]]))
  x <- shape[["centre"]] + exp(shape[["width"]]) * u
  list(x = x, log_slope = log(sinh_arcsinh(x, shape)$slope))
}

# The means `x` of about `count` runs of the sorted values, and their `share`. Runs shorten towards
# each end, where every draw matters.
tail_bins <- function(x, count) {
  ends <- unique(round(length(x) * sinpi(seq_len(count) / (2 * count))^2))
  sizes <- diff(union(0, ends))
  list(x = diff(c(0, cumsum(sort(x))[ends])) / sizes, share = sizes / length(x))
}

# Jones and Pewsey's family (2009), which sets skewness and tail weight and is smooth throughout.
sinh_arcsinh <- function(x, shape) {
  width <- exp(shape[["width"]])
  u <- (x - shape[["centre"]]) / width
  root <- sqrt(1 + u^2)
  up <- exp(exp(shape[["tail"]]) * sign(u) * log(abs(u) + root) - shape[["skew"]])
  down <- 1 / up
  rate <- exp(shape[["tail"]]) / root
  list(
    x = (up - down) / 2, slope = (up + down) * rate / (2 * width),
    log_slope_change = function() ((up - down) / (up + down) * rate - u / root^2) / width
  )
}
