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
    normalised = whiten(decouple(sample, before_whitening = TRUE)),
    recentred = recentre(sample),
    standardize_sample(sample, name)
  ))
}

# `moved` has the new `x` and `grad`, and `log_slope` is the log determinant of new by old, or
# NULL if the new log density is not known.
moved_sample <- function(sample, moved, log_slope, hubs = NULL, steps = NULL) {
  log_density <- if (!is.null(sample$log_density) && !is.null(log_slope)) {
    sample$log_density - log_slope
  }
  changed <- c(moved[c("x", "grad")], list(log_density = log_density, hubs = hubs, steps = steps))
  new_sample(replace(sample[sample_parts], names(changed), changed))
}

standardize_sample <- function(sample, type) {
  affine <- standardizer(sample$x, type)
  scales <- c(affine$spread, if (!is.null(affine$root)) diag(affine$root))
  moved_sample(sample, standardize_nodes(sample, affine), -sum(log(scales)))
}
