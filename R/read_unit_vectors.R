# Stan samples a unit vector as a point in space, and saves only its direction. Unconstraining puts
# every draw on the sphere, where they have no density, so they are given a radius again.

# The columns of the unconstrained draws `x` that make up each unit vector.
unit_vector_columns <- function(x, dims) {
  stems <- name_stems(colnames(x))
  vectors <- lapply(names(dims), function(name) {
    columns <- which(stems == name)
    size <- utils::tail(dims[[name]], 1)
    if (isTRUE(size > 1) && length(columns) == prod(dims[[name]])) {
      unname(split(columns, (seq_along(columns) - 1) %/% size))
    }
  })
  on_sphere <- function(columns) all(abs(rowSums(x[, columns, drop = FALSE]^2) - 1) < 1e-8)
  Filter(on_sphere, unlist(vectors, recursive = FALSE))
}

# Any independent radius will do. A narrow gamma keeps the draws away from the origin, where the
# direction's gradient is infinite.
give_radius <- function(free, columns, shape = 25) {
  direction <- free$x[, columns, drop = FALSE]
  grad <- free$grad[, columns, drop = FALSE]
  tangent <- grad - rowSums(grad * direction) * direction
  radius <- stats::rgamma(nrow(direction), shape, shape)
  free$x[, columns] <- radius * direction
  radial <- (shape - length(columns)) / radius - shape
  free$log_density <- free$log_density + (shape - length(columns)) * log(radius) - shape * radius
  free$grad[, columns] <- tangent / radius + radial * direction
  free
}
