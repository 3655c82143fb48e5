# Finds the scales that recentring has left: a centred model's, and the noise's. A scale's precision
# multiplies some slopes in the gradients of its `witnesses`, and its spline is fitted to those.

# A witness's regression has at most so many `unknowns`. A spline starts by rising this `little` for
# each standard deviation of its hub, from where one step finds its sign and size.
scale_search <- list(effects = 200, tries = 5, witnesses = 4, unknowns = 400, little = 0.1)
# The share of its witnesses' squared residuals that a scale may leave: at first, and once the
# others are known. A coefficient in a nonlinear likelihood can pass the first and not the second.
# Below the `exact` share, no better scale is sought.
hub_left <- c(first = 0.75, last = 0.25, exact = 0.005)
chance_evidence <- 4 # twice the mean of a chi-squared on two degrees of freedom, which is noise

# The structure with one more scale, if one clearly helps. A precision that is above its average
# gives a residual the sign of the gradient, and the opposite sign to the effect.
add_scale <- function(structure, nodes, residuals, open) {
  hubs <- structure_hubs(structure)
  unknowns <- (2 + lengths(structure$links[open])) * (2 + length(hubs))
  open <- open[unknowns < min(scale_search$unknowns, nrow(residuals))]
  open <- open[evenly_spaced(length(open), scale_search$effects)]
  if (length(open) == 0 || length(hubs) >= most_scales) {
    return(structure)
  }
  free <- setdiff(which(is_varying(nodes$x)), hubs)
  unit <- unit_columns(nodes$x[, free, drop = FALSE])
  evidence <- Reduce(`+`, lapply(nodes[c("grad", "centred")], function(other) {
    cross_product(unit, unit_columns(sign(residuals * other)[, open, drop = FALSE]))^2
  })) * nrow(unit) * outer(free, open, "!=")
  suspects <- order(-rowSums(pmax(evidence - chance_evidence, 0)))
  best <- list(left = hub_left[["first"]])
  for (k in utils::head(suspects, scale_search$tries)) {
    hub <- nodes$x[, free[[k]]]
    witnesses <- setdiff(open[order(-evidence[k, ])], free[[k]])
    tried <- fit_scale(list(
      hub = free[[k]], correlation = FALSE, left = Inf,
      spline = straight_spline(hub, scale_search$little / stats::sd(hub)),
      witnesses = utils::head(witnesses, scale_search$witnesses)
    ), structure, nodes)
    if (tried$left < best$left) best <- tried
    if (best$left < hub_left[["exact"]]) break
  }
  if (!is.null(best$hub)) structure$scales <- c(structure$scales, list(best))
  structure
}

# A spline's true shape shows only once the other hubs and the links are known.
revise_scales <- function(structure, nodes) {
  for (k in seq_along(structure$scales)) {
    others <- replace(structure, "scales", list(structure$scales[-k]))
    structure$scales[[k]] <- fit_scale(structure$scales[[k]], others, nodes)
  }
  structure
}

# A false scale spoils the fits of the true ones, so they go one at a time, the worst first.
without_false_scales <- function(structure, nodes) {
  left <- from_each(structure$scales, "left")
  if (all(left < hub_left[["last"]])) {
    return(structure)
  }
  structure$scales[[which.max(left)]] <- NULL
  without_false_scales(revise_scales(structure, nodes), nodes)
}

# The `scale` with the spline that suits its witnesses best, and the share of their squared
# residuals that it has `left`, against being a mere effect.
fit_scale <- function(scale, structure, nodes) {
  # Milder weights than the search's, so that the draws in a neck pin the spline down there.
  weight <- sqrt(nodes$weight)
  factors <- weight * structure_factors(structure, nodes$x)
  hubs <- c(structure_hubs(structure), scale$hub)
  witnesses <- lapply(setdiff(scale$witnesses, hubs), function(j) {
    columns <- cbind(1, nodes$centred[, setdiff(c(j, structure$links[[j]]), hubs)])
    new_witness(weight * nodes$grad[, j], columns, factors, nodes$centred[, scale$hub], weight)
  })
  witnesses <- Filter(length, witnesses)
  if (length(witnesses) > 0) {
    hub <- nodes$x[, scale$hub]
    scale$spline <- fit_spline(scale$spline, hub, scale_misfit(hub, witnesses))
    scale$left <- min(scale$spline$loss, Inf, na.rm = TRUE)
  }
  scale
}

# What the known `factors` times its `columns` leave of an effect's `gradient`, and the variance
# that would be left with the `hub` `as_effect`. NULL if there are too few rows to tell.
new_witness <- function(gradient, columns, factors, hub, weight) {
  freedom <- nrow(columns) - ncol(columns) * ncol(factors)
  if (freedom - ncol(columns) <= 2 * ncol(factors)) {
    return(NULL)
  }
  without_known <- remover(factor_products(columns, factors))
  response <- without_known(gradient)
  floor <- negligible_residual * sum(gradient^2)
  as_effect <- sum(remover(without_known(hub * factors))(response)^2) + floor
  list(
    columns = weight * columns, without_known = without_known, response = response, floor = floor,
    freedom = freedom - ncol(columns), as_effect = as_effect / (freedom - ncol(factors))
  )
}

# For fit_spline(). Each witness counts by the logarithm of its squared residuals.
scale_misfit <- function(hub, witnesses) {
  function(spline) {
    precision <- exp(-2 * spline_at(spline, hub))
    basis <- spline_basis(spline, hub)
    each <- lapply(witnesses, function(witness) {
      added <- witness$without_known(precision * witness$columns)
      solve <- solver_for(added)
      part <- precision * drop(product(witness$columns, solve(witness$response)))
      slopes <- witness$without_known(-2 * part * basis)
      left <- remover(added, solve)(cbind(witness$response, slopes))
      squares <- sum(left[, 1]^2) + witness$floor
      list(left = left / sqrt(squares), share = squares / witness$freedom / witness$as_effect)
    })
    left <- bind_rows(lapply(each, `[[`, "left"))
    list(
      loss = exp(mean(log(from_each(each, "share")))), residuals = left[, 1],
      slopes = left[, -1, drop = FALSE]
    )
  }
}
