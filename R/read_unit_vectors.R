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
# direction's gradient is infinite. It takes the place of Stan's own factor, exp(-radius^2 / 2), and
# has the same integral, so that a fit and its files have one evidence.
give_radius <- function(free, columns, shape = 25) {
  direction <- free$x[, columns, drop = FALSE]
  grad <- free$grad[, columns, drop = FALSE]
  tangent <- grad - rowSums(grad * direction) * direction
  radius <- stats::rgamma(nrow(direction), shape, shape)
  free$x[, columns] <- radius * direction
  radial <- (shape - length(columns)) / radius - shape
  half <- length(columns) / 2
  stan_integral <- (half - 1) * log(2) + lgamma(half)
  free$log_density <- free$log_density + 1 / 2 + stan_integral +
    stats::dgamma(radius, shape, shape, log = TRUE) - (length(columns) - 1) * log(radius)
  free$grad[, columns] <- tangent / radius + radial * direction
  free
}

# The columns of the points `x` in Stan's files whose `variables` are their directions. Those keep
# their signs and their sum of squares, which the points do not.
recorded_unit_columns <- function(x, variables) {
  shared <- which(colnames(x) %in% colnames(variables))
  unlist(Filter(function(columns) {
    own <- variables[, colnames(x)[columns], drop = FALSE]
    count <- round(sum(own[1, ]^2))
    length(columns) > 1 && isTRUE(all(abs(rowSums(own^2) / count - 1) < 1e-4)) &&
      all(sign(own) == sign(x[, columns])) && any(abs(own - x[, columns]) > 1e-4)
  }, split(shared, name_stems(colnames(x)[shared]))), use.names = FALSE)
}

# Stan's factor is a standard normal density without its constant. With it, a direction that has no
# other statement is uniform.
unit_vector_correction <- function(count) {
  if (count > 0) new_notes("corrected", "prior", "unit vectors", -count / 2 * log(2 * pi))
}

with_unit_vectors <- function(draws, columns) {
  if (length(columns) == 0) {
    return(draws)
  }
  with_model_record(draws, rbind(unit_vector_correction(length(columns)), gap_note(
    "prior", unique(name_stems(colnames(draws$x)[columns])),
    "Any density of the unit vector %s is taken as a ratio to the uniform one. If it is written",
    "per unit of area, as von Mises and Fisher's is, add the logarithm of the sphere's area."
  )), read = FALSE)
}
