# Finds the hubs of a recentred sample, given which the other coordinates, the effects, are nearly
# normal. An effect's gradient is then linear in the few effects that it is linked to, with slopes
# that are linear in a few factors: the precisions that the hubs stand for. For a normal model that
# regression has no noise, so each link or hub that is found lays the next one bare.
#
# A structure has the recentring `steps`, the other hubs as `scales`, and each coordinate's `links`.
# A scale has a `hub` and a `spline`, as a step does.

structure_search <- list(rows = 1000, rounds = 6)

structure_hubs <- function(structure) from_each(c(structure$steps, structure$scales), "hub", 1L)

# Draw by factor, the constant first.
structure_factors <- function(structure, x) {
  precisions <- lapply(structure$scales, function(scale) step_shape(scale, x[, scale$hub])$own^-2)
  do.call(cbind, c(list(rep(1, nrow(x)), prior_precisions(structure$steps, x)), precisions))
}

# Draws in a funnel's neck have huge gradients, and would decide every fit.
draw_weights <- function(grad) {
  rows <- evenly_spaced(nrow(grad), structure_search$rows)
  typical <- column_quantiles(abs(take_rows(grad, rows)), 1 / 2)
  1 / sqrt(1 + rowMeans(scale_columns(grad, 1 / (typical + tiny))^2))
}

# The few nodes on which a structure is sought.
structure_nodes <- function(sample) {
  nodes <- subset_nodes(sample, spanning_rows(sample$x, structure_search$rows))
  # Squared, the weights keep the factors bounded, as a fit by the Gram matrix needs.
  nodes$weight <- draw_weights(nodes$grad)^2
  nodes$centred <- centre_columns(nodes$x)
  nodes$instruments <- nodes$weight * nodes$grad
  nodes
}

# NULL if there are no hubs, or too many hubs or links.
find_hubs <- function(sample) {
  nodes <- structure_nodes(sample)
  structure <- list(steps = sample$steps, links = vector("list", ncol(nodes$x)))
  for (step in structure$steps) structure <- add_links(structure, step$to, step$from)
  stalled <- 0
  tick <- progress_bar("Finding the scales and effects", sample$progress)
  while (stalled < structure_search$rounds) {
    tick()
    elimination <- elimination_order(structure)
    if (is.null(elimination)) {
      return(NULL)
    }
    residuals <- fit_effects(structure, elimination, nodes, nodes$centred)
    open <- which(column_dots(residuals) > negligible_residual * column_dots(nodes$instruments))
    if (length(open) == 0) break
    found <- missing_links(residuals, open, structure, nodes)
    before <- structure
    structure <- fill_links(add_links(structure, rep(open, lengths(found)), unlist(found)))
    structure <- revise_scales(add_scale(structure, nodes, residuals, open), nodes)
    if (identical(structure, before)) break
    stalled <- stalled + (length(structure$scales) == length(before$scales))
  }
  structure <- without_false_scales(structure, nodes)
  if (length(structure_hubs(structure)) > 0) structure
}
