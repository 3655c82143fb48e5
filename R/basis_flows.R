# A flow is the field whose Stein value is one factor: it moves that factor, and all that is tied to
# it in step. Each contour has one for itself, and then one for each `varied` column. A flow holds
# its `value`, and its components `along` the contour's columns.

# Among independent normals a flow is a constant direction.
constant_flows <- function(contour, view) {
  axes <- lapply(contour$varied, function(k) as.double(seq_along(contour$columns) == k))
  lapply(c(list(colMeans(contour$slopes)), axes), function(direction) {
    list(
      value = drop(view$grad[, contour$columns, drop = FALSE] %*% direction),
      along = matrix(by_column(direction, nrow(view$x)), nrow(view$x))
    )
  })
}

# From the shared terms. Each draw gets the flow that was fitted without its fold.
fitted_flows <- function(frame, contours) {
  varied <- lapply(contours, function(contour) contour$columns[contour$varied])
  coordinates <- unique(unlist(varied))
  targets <- cbind(
    vapply(contours, `[[`, frame$view$count + 0, "values"), frame$view$x[, coordinates]
  )
  # For each contour, its flows' targets, and a key for each of their components.
  own <- Map(function(j, varied) {
    c(j, length(contours) + match(varied, coordinates))
  }, seq_along(contours), varied)
  d <- ncol(frame$view$x)
  key <- function(target, columns) (target - 1) * d + columns - 1
  keys <- unique(unlist(Map(function(targets, contour) {
    outer(targets, contour$columns, key)
  }, own, contours)))
  solved <- solve_for_flows(frame, targets, keys %/% d + 1, keys %% d + 1)
  Map(function(targets, contour) {
    lapply(targets, function(target) {
      along <- solved$along[, match(key(target, contour$columns), keys), drop = FALSE]
      list(value = solved$value[, target], along = along)
    })
  }, own, contours)
}

# Every target's held-out Stein `value`, and the components of the `owners` along the `directions`.
solve_for_flows <- function(frame, targets, owners, directions) {
  regression <- frame$regression
  coefficients <- fold_coefficients(regression, targets)[[1]]
  value <- 0 * targets
  along <- matrix(0, nrow(targets), length(owners))
  for (rows in regression$chunks) {
    nodes <- subset_nodes(frame$view, rows)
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
