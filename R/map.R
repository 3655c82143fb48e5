# A map is an exact change of coordinates. It takes a sample to a sample with the same nodes, and so
# keeps every expectation.

# `name` is that of a map below, or one of `standardize_types`. Each is worked out once.
map_sample <- function(sample, name) {
  if (name == "none") {
    return(sample)
  }
  remember(sample$known, name, switch(name,
    whitened = whiten(sample),
    decoupled = decouple(sample),
    unbent = decouple(sample, curved = TRUE),
    normalised = whiten(decouple(sample, before_whitening = TRUE)),
    recentred = recentre(sample),
    affine_sample(sample, standardizer(sample$x, name))
  ))
}

# `moved` has the new `x` and `grad`, and `log_slope` is the log determinant of new by old.
# `inverse` takes any rows in the new coordinates to the old `x`, with the same `log_slope`. Where a
# map differs by fold, those rows fall into folds as nodes would.
moved_sample <- function(sample, moved, log_slope, inverse, hubs = NULL, steps = NULL) {
  changed <- c(moved[c("x", "grad")], list(
    log_density = if (!is.null(sample$log_density)) sample$log_density - log_slope,
    hubs = hubs, steps = steps, inverses = c(inverse, sample$inverses)
  ))
  new_sample(replace(sample[sample_parts], names(changed), changed))
}

# `undo` with its last arguments fixed. A closure made within a map would keep the map's copies of
# the draws in memory.
new_inverse <- function(undo, ...) {
  fixed <- list(...)
  force(undo)
  function(...) do.call(undo, c(list(...), fixed))
}

# Any rows `x` of a sample's coordinates in those of the sampler, with the `log_slope` between them.
unmap <- function(sample, x) {
  log_slope <- 0
  for (inverse in sample$inverses) {
    old <- inverse(x)
    x <- old$x
    log_slope <- log_slope + old$log_slope
  }
  list(x = x, log_slope = log_slope)
}

# `affine` has each coordinate's `centre` and `spread`, and perhaps a `root` of their correlations.
affine_sample <- function(sample, affine) {
  log_slope <- -sum(log(c(affine$spread, if (!is.null(affine$root)) diag(affine$root))))
  inverse <- new_inverse(unstandardize, affine, log_slope)
  moved_sample(sample, standardize_nodes(sample, affine), log_slope, inverse)
}

unstandardize <- function(x, affine, log_slope) {
  if (!is.null(affine$root)) x <- product(x, t(affine$root))
  list(x = centre_columns(scale_columns(x, affine$spread), -affine$centre), log_slope = log_slope)
}
