# A map is an exact change of coordinates. It takes a sample to a sample with the same nodes, and so
# keeps every expectation.

# `name` is "decoupled" or one of `standardize_types`. Each map is worked out once for a sample.
map_sample <- function(sample, name) {
  if (name == "none") {
    return(sample)
  }
  maps <- sample$maps
  maps[[name]] <- maps[[name]] %||%
    if (name == "decoupled") decouple(sample) else standardize_sample(sample, name)
  maps[[name]]
}

# `moved` has the new `x` and `grad`, and `log_slope` is the log determinant of new by old.
moved_sample <- function(sample, moved, log_slope, hubs = NULL) {
  log_density <- if (!is.null(sample$log_density)) sample$log_density - log_slope
  changed <- list(x = moved$x, grad = moved$grad, log_density = log_density, hubs = hubs)
  new_sample(replace(sample[sample_fields], names(changed), changed))
}

standardize_sample <- function(sample, type) {
  affine <- standardizer(sample$x, type)
  scales <- c(affine$spread, if (!is.null(affine$root)) diag(affine$root))
  moved_sample(sample, standardize_nodes(sample, affine), -sum(log(scales)))
}
