# Finds the hubs of a recentred sample, given which the other coordinates, the effects, are nearly
# normal. An effect's gradient is then linear in the few effects that it is linked to, with slopes
# that are linear in a few factors: the precisions that the hubs stand for. For a normal model that
# regression has no noise, so each link or hub that is found lays the next one bare.
#
# A structure has the recentring `steps`, the other hubs as `scales`, and each coordinate's `links`.

structure_search <- list(rows = 1000, rounds = 6, links = 12, evidence = 4.5) # in standard errors
hub_search <- list(effects = 200, tries = 3, witnesses = 4, most_links = 40)
# The share of its witnesses' squared residuals that a scale may leave: at first, and once the
# others are known. A coefficient in a nonlinear likelihood can pass the first and not the second.
hub_left <- c(first = 0.75, last = 0.25)
negligible_residual <- 1e-9 # the share of a gradient's variance below which nothing more is sought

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

# NULL if there are no hubs, or too many hubs or links.
find_hubs <- function(sample) {
  nodes <- subset_nodes(sample, evenly_spaced(nrow(sample$x), structure_search$rows))
  # Squared, the weights keep the factors bounded, as a fit by the Gram matrix needs.
  nodes$weight <- draw_weights(nodes$grad)^2
  nodes$centred <- centre_columns(nodes$x)
  nodes$instruments <- nodes$weight * nodes$grad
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
    found <- closest_columns(
      residuals[, open, drop = FALSE], nodes$instruments, structure_search$links,
      least = structure_search$evidence
    )
    before <- structure
    structure <- add_links(structure, rep(open, lengths(found)), unlist(found))
    structure <- revise_scales(add_scale(structure, nodes, residuals, open), nodes)
    if (identical(structure, before)) break
    stalled <- stalled + (length(structure$scales) == length(before$scales))
  }
  structure$scales <- Filter(function(scale) scale$left < hub_left[["last"]], structure$scales)
  if (length(open) > 0) structure <- fill_links(structure)
  if (length(structure_hubs(structure)) > 0) structure
}

# The structure with one more scale, if one clearly helps. A precision that is above its average
# gives a residual the sign of the gradient, and the opposite sign to the effect.
add_scale <- function(structure, nodes, residuals, open) {
  open <- open[lengths(structure$links[open]) <= hub_search$most_links]
  open <- open[evenly_spaced(length(open), hub_search$effects)]
  free <- setdiff(seq_len(ncol(nodes$x)), structure_hubs(structure))
  if (length(open) == 0 || length(structure_hubs(structure)) >= most_scales) {
    return(structure)
  }
  unit <- unit_columns(nodes$x[, free, drop = FALSE])
  evidence <- Reduce(`+`, lapply(nodes[c("grad", "centred")], function(other) {
    cross_product(unit, unit_columns(sign(residuals * other)[, open, drop = FALSE]))^2
  })) * nrow(unit) * outer(free, open, "!=")
  clear <- rowSums(evidence * (evidence > structure_search$evidence^2 / 2))
  suspects <- utils::head(intersect(order(-clear), which(clear > 0)), hub_search$tries)
  trials <- lapply(suspects, function(k) {
    witnesses <- setdiff(open[order(-evidence[k, ])], free[[k]])
    scale <- list(hub = free[[k]], witnesses = utils::head(witnesses, hub_search$witnesses))
    best_kind(scale, structure, nodes)
  })
  left <- from_each(trials, "left")
  if (any(left < hub_left[["first"]])) {
    structure$scales <- c(structure$scales, trials[which.min(left)])
  }
  structure
}

# The kinds differ little, and show only once the other hubs and the links are known.
revise_scales <- function(structure, nodes) {
  for (k in seq_along(structure$scales)) {
    others <- replace(structure, "scales", list(structure$scales[-k]))
    structure$scales[[k]] <- best_kind(structure$scales[[k]], others, nodes)
  }
  structure
}

# The `scale` with the kind that suits its witnesses best, and the share of their squared residuals
# that it has `left`, against being a mere effect.
best_kind <- function(scale, structure, nodes) {
  factors <- nodes$weight * structure_factors(structure, nodes$x)
  kinds <- lapply(seq_len(nrow(scale_kinds)), function(k) {
    c(scale[c("hub", "witnesses")], as.list(scale_kinds[k, ]))
  })
  precisions <- lapply(kinds, function(kind) step_shape(kind, nodes$x[, scale$hub])$own^-2)
  witnesses <- setdiff(scale$witnesses, structure_hubs(structure))
  shares <- vapply(witnesses, function(j) {
    effects <- setdiff(c(j, structure$links[[j]]), c(scale$hub, structure_hubs(structure)))
    columns <- cbind(1, nodes$centred[, effects])
    added <- c(
      list(nodes$centred[, scale$hub] * factors),
      lapply(precisions, function(by) nodes$weight * by * columns)
    )
    left <- squares_left(nodes$instruments[, j], factor_products(columns, factors), added)
    left[-1] / left[[1]]
  }, numeric(length(kinds)))
  left <- exp(rowMeans(log(shares)))
  c(kinds[[which.min(replace(left, is.na(left), Inf))]], left = min(left, Inf, na.rm = TRUE))
}

# The sum of squared residuals of the `response` on the `known` columns with each of those `added`.
squares_left <- function(response, known, added) {
  both <- do.call(cbind, c(list(response), added))
  rest <- both - product(known, matrix(least_squares(known, both), ncol(known)))
  shifts <- gram_shift * column_dots(both)
  vapply(consecutive_runs(vapply(added, ncol, 1L)), function(own) {
    columns <- c(1 + own, 1)
    factor <- cholesky(gram(rest[, columns]) + diag(c(shifts[1 + own], 0)))
    factor[[length(factor)]]^2
  }, 1)
}
