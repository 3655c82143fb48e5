# A conditional is the distribution of a mixed model's effects given its few hubs. The effects r are
# taken as normal, with gradient b - Q r. Every correction made from that is the Stein operator on a
# field along r, so it has mean zero given the hubs whether or not the fit is right. A poor fit
# loses gain and never validity.
#
# Later stages use the functions of conditional_forms*.R and conditional_normals.R, and these parts:
#   collapsed   the sample of the hubs. Its gradient is their score. Its log density is the joint
#               one less the normal's, so one over it has the right mean given the hubs
#   exact       whether the effects are so nearly normal that no other fit could add to this
#   misfit      the share of the variance of the effects' gradients that the normal leaves
#   scales      the hubs as standard deviations and correlations: their `values` by node, their
#               `slopes` in the hubs, and whether each is a `correlation`
#   counts      how many scales, correlations and effects there are
#   known       a store
#
# The rest is for those files alone:
#   x, effects     the recentred draws, and the effects' columns in the order of elimination
#   rows, grad     a few of the nodes, and the recentred gradients there
#   pull, mean     by node and effect: Q^-1 times the gradient, and Q^-1 b
#   model, later   as in src/conditional.h and elimination_order()

hub_step <- 1e-5 # standard deviations, for the factors' slopes, whose error only adds noise

# Squared errors in the gradient, in units of its variance. The first is for all effects together.
collapse_misfit <- c(exact = 1e-4, most = 0.2)

# The sample's conditional, or NULL if it has no effects that can be integrated out.
conditional_of <- function(sample) {
  if (is_coarse(sample$rounding)) {
    return(NULL)
  }
  remember(sample$known, "conditional", {
    found <- find_conditional(sample)
    standard <- if (!isTRUE(found$exact)) in_standard_units(sample)
    other <- if (!is.null(standard)) find_conditional(standard)
    if (isTRUE(other$exact) || is.null(found)) other else found
  })
}

find_conditional <- function(sample) {
  # Not kept in the store, since its gradients are as large as the input's and needed only here.
  recentred <- recentre(sample)
  structure <- if (ncol(sample$x) > 1) find_hubs(recentred)
  elimination <- if (!is.null(structure)) elimination_order(structure)
  size <- sum(largest_sizes(column_ranges(recentred$x)))
  overflows <- function() !is.finite(sum((structure_factors(structure, recentred$x) * size)^2))
  if (is.null(elimination) || overflows()) {
    return(NULL)
  }
  model <- fit_precision(recentred, structure, elimination)
  collect_garbage(sample$x)
  removed <- .Call(C_integrate_effects, machine(), model, recentred, elimination$effects - 1L)
  misfit <- mean(removed$misfit)
  hubs <- structure_hubs(structure)
  exact <- isTRUE(misfit < collapse_misfit[["exact"]])
  # A rough fit that removes few dimensions leaves the kernel no better off.
  useful <- isTRUE(misfit < collapse_misfit[["most"]] * length(elimination$effects)) &&
    length(elimination$effects) > 2 * length(hubs)
  hides_modes <- max(sample$mode) > 1 && has_stray_effect(recentred, elimination$effects, removed)
  if (!exact && (!useful || hides_modes)) {
    return(NULL)
  }
  score <- recentred$grad[, hubs, drop = FALSE] + vapply(hubs, function(hub) {
    rowSums(factor_slopes(structure, recentred$x, hub) * removed$by_factor)
  }, numeric(nrow(sample$x)))
  nodes <- list(x = recentred$x[, hubs, drop = FALSE], grad = score, count = sample$count)
  # A chain that stuck in a funnel's neck looks like a mode of its own, but not in the hubs' score.
  if (max(find_modes(nodes)) > 1) {
    return(NULL)
  }
  rows <- evenly_spaced(nrow(sample$x), structure_search$rows)
  recentred[c("mode", "contrasts")] <- list(rep(1L, nrow(sample$x)), NULL)
  scales <- hub_scales(structure, recentred$x)
  inverse <- new_inverse(draw_effects, structure, model, elimination$effects)
  c(elimination[c("effects", "later")], removed[c("pull", "mean")], list(
    collapsed = moved_sample(recentred, nodes, drop(removed$log_normal), inverse), exact = exact,
    misfit = misfit, scales = scales, counts = c(
      scale = sum(!scales$correlation), correlation = sum(scales$correlation),
      effect = length(elimination$effects)
    ),
    x = recentred$x, rows = rows, grad = take_rows(recentred$grad, rows), model = model,
    known = new_store()
  ))
}

# The way back from any values of the `hubs`: effects at random from their normal, whose log density
# is then the `log_slope`.
draw_effects <- function(hubs, structure, model, effects) {
  x <- matrix(0, nrow(hubs), ncol(hubs) + length(effects))
  x[, structure_hubs(structure)] <- hubs
  model[c("factors", "folds")] <- list(structure_factors(structure, x), fold_of(nrow(x)) - 1L)
  normals <- matrix(stats::rnorm(nrow(x) * length(effects)), nrow(x))
  drawn <- .Call(C_draw_effects, machine(), model, normals)
  x[, effects] <- drawn$effects
  list(x = x, log_slope = drop(drawn$log_normal))
}

# Whether the normal is worse than no fit for some effect, as it is for one with modes of its own.
# Many other effects would dilute that in the overall misfit.
has_stray_effect <- function(sample, effects, removed) {
  offsets <- take_columns(sample$x, effects) - removed$mean
  !isTRUE(all(column_dots(offsets + removed$pull) < column_dots(offsets)))
}

pilot_effects <- 8 # enough to show the shapes that conditional means take

# Functions of the hubs, by node, that are like those which collapsing leaves.
typical_hub_functions <- function(conditional) {
  scales <- conditional$scales$values
  # In an order that depends on neither the effects' places nor their units.
  explained <- column_sizes(conditional$mean)$size /
    column_sizes(conditional$x)$size[conditional$effects]
  means <- conditional$mean[, order(-explained)[evenly_spaced(length(explained), pilot_effects)]]
  cbind(scales, centre_columns(scales)^2, means)
}

hub_scales <- function(structure, x) {
  kinds <- c(structure$steps, structure$scales)
  both <- vapply(kinds, function(kind) {
    shape <- step_shape(kind, x[, kind$hub])
    part <- if (kind$correlation) "other" else "own"
    c(shape[[part]], shape$own * shape[[paste0(part, "_slope")]])
  }, numeric(2 * nrow(x)))
  list(
    values = utils::head(both, nrow(x)), slopes = unname(utils::tail(both, nrow(x))),
    correlation = from_each(kinds, "correlation", NA)
  )
}

factor_slopes <- function(structure, x, hub) {
  hubs <- structure_hubs(structure)
  # The factors depend on the hubs alone, so the other columns are not copied.
  for (part in c("steps", "scales")) {
    structure[[part]] <- lapply(structure[[part]], function(one) {
      replace(one, "hub", match(one$hub, hubs))
    })
  }
  x <- x[, hubs, drop = FALSE]
  moved <- function(by) structure_factors(structure, centre_columns(x, -by * (hubs == hub)))
  by <- hub_step * stats::sd(x[, hubs == hub])
  (moved(by) - moved(-by)) / (2 * by)
}
