# A transport is the field whose Stein value is one factor: it moves that factor, and all that is
# tied to it in step. Each surrogate has one for itself, and then one for each `varied` column. It
# holds its `value`, and its components `along` the surrogate's columns.

# Among independent normals a transport is a constant direction.
constant_transports <- function(surrogate, sample) {
  axes <- lapply(surrogate$varied, function(k) as.double(seq_along(surrogate$columns) == k))
  lapply(c(list(colMeans(surrogate$slopes)), axes), function(direction) {
    list(
      value = drop(sample$grad[, surrogate$columns, drop = FALSE] %*% direction),
      along = matrix(by_column(direction, nrow(sample$x)), nrow(sample$x))
    )
  })
}

# From the shared terms. Each draw gets the transport that was fitted without its fold.
fitted_transports <- function(frame, surrogates) {
  varied <- lapply(surrogates, function(surrogate) surrogate$columns[surrogate$varied])
  coordinates <- unique(unlist(varied))
  targets <- cbind(
    vapply(surrogates, `[[`, frame$sample$count + 0, "values"), frame$sample$x[, coordinates]
  )
  # For each surrogate, its transports' targets, and a key for each of their components.
  own <- Map(function(j, varied) {
    c(j, length(surrogates) + match(varied, coordinates))
  }, seq_along(surrogates), varied)
  d <- ncol(frame$sample$x)
  key <- function(target, columns) (target - 1) * d + columns - 1
  keys <- unique(unlist(Map(function(targets, surrogate) {
    outer(targets, surrogate$columns, key)
  }, own, surrogates)))
  solved <- solve_for_transports(frame, targets, keys %/% d + 1, keys %% d + 1)
  Map(function(targets, surrogate) {
    lapply(targets, function(target) {
      along <- solved$along[, match(key(target, surrogate$columns), keys), drop = FALSE]
      list(value = solved$value[, target], along = along)
    })
  }, own, surrogates)
}

# Every target's held-out Stein `value`, and the components of the `owners` along the `directions`.
solve_for_transports <- function(frame, targets, owners, directions) {
  regression <- frame$regression
  coefficients <- fold_coefficients(regression, fold_products(regression, targets)$moments)
  value <- 0 * targets
  along <- matrix(0, nrow(targets), length(owners))
  for (rows in regression$chunks) {
    nodes <- subset_nodes(frame$sample, rows)
    fitted <- coefficients[[regression$fold[[rows[[1]]]]]][-1, , drop = FALSE]
    value[rows, ] <- product(term_values(nodes, frame$terms), fitted)
    for (direction in intersect(directions, frame$terms[1, ])) {
      terms <- frame$terms[1, ] == direction
      wanted <- directions == direction
      monomials <- monomial_values(frame$terms[-1, terms, drop = FALSE], nodes$x)
      along[rows, wanted] <- product(monomials, fitted[terms, owners[wanted], drop = FALSE])
    }
  }
  list(value = value, along = along)
}
