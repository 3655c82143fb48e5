# The logarithm of a poorly known scale has a long tail, in which polynomials go wild. A monotone
# change of that one coordinate draws the tail in.

# A margin is left alone if it is within this Kullback-Leibler divergence of a normal.
normal_enough <- 0.03

# The standardised columns that are furthest from normal, by their third and fourth moments.
long_tailed <- function(x, most = 20) {
  divergence <- vapply(seq_len(ncol(x)), function(j) {
    squares <- x[, j]^2
    mean(squares * x[, j])^2 / 12 + (mean(squares^2) - 3)^2 / 48
  }, 1)
  utils::head(intersect(order(-divergence), which(divergence > normal_enough)), most)
}

normalize_margin <- function(x, grad) {
  sample <- x[evenly_spaced(length(x), 4000)]
  start <- c(tail = 0, skew = 0, centre = 0, width = 0.5)
  found <- stats::optim(start, function(shape) {
    moved <- sinh_arcsinh(sample, shape)
    log(stats::sd(moved$x)) - mean(log(moved$slope)) + 0.002 * sum((shape - start)^2)
  }, control = list(reltol = 1e-3))
  if (found$value > -normal_enough) {
    return(list(x = x, grad = grad))
  }
  moved <- sinh_arcsinh(x, found$par)
  unit_scale(moved$x, (grad - moved$log_slope_change) / moved$slope)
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
    log_slope_change = ((up - down) / (up + down) * rate - u / root^2) / width
  )
}
