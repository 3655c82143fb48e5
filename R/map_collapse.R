# Integrates the effects out of a mixed model, which leaves a sample of its few hubs. Given those,
# the effects r are taken as normal, with gradient b - Q r. Every correction made from that is the
# Stein operator on a field along r, so it has mean zero given the hubs whether or not the fit is
# right. A poor fit loses gain and never validity.
#
# The result's `structure` is NULL if there is nothing to remove. Otherwise it holds:
#   x              the recentred draws
#   effects        those of their columns that are removed, in the order of elimination
#   rows, grad     a few of the nodes, and the recentred gradients there
#   scales         the hubs as standard deviations and correlations, with their `scale_slopes` in
#                  the hubs, and the `links` by which they were sampled
#   pull, mean     by node and effect: Q^-1 times the gradient, and Q^-1 b
#   model, later   as in src/conditional.h and elimination_plan()
#   exact          whether the effects are so nearly normal that nothing else could add to this
#
# Its log density is the joint one less that of the fitted normal. Where the fit is exact, that is
# the hubs' own; and exact or not, one over the density has the right mean given the hubs.

hub_step <- 1e-5 # for the factors' slopes, whose error only adds noise

# Squared errors in the gradient, in units of its variance. The first is for all effects together.
collapse_misfit <- c(exact = 1e-4, most = 0.2)

collapse <- function(sample) {
  # Not kept in the store, since its gradients are as large as the input's and needed only here.
  recentred <- recentre(sample)
  structure <- if (ncol(sample$x) > 1) find_hubs(recentred)
  plan <- if (!is.null(structure)) elimination_plan(structure)
  size <- sum(largest_sizes(column_ranges(recentred$x)))
  if (is.null(plan) || !is.finite(sum((structure_factors(structure, recentred$x) * size)^2))) {
    return(sample)
  }
  model <- fit_precision(recentred, structure, plan)
  collect_garbage(sample$x)
  removed <- .Call(C_integrate_effects, machine(), model, recentred, plan$effects - 1L)
  misfit <- mean(removed$misfit)
  hubs <- structure_hubs(structure)
  exact <- isTRUE(misfit < collapse_misfit[["exact"]])
  # A rough fit that removes few dimensions leaves the kernel no better off.
  useful <- isTRUE(misfit < collapse_misfit[["most"]] * length(plan$effects)) &&
    length(plan$effects) > 2 * length(hubs)
  if (!exact && !useful) {
    return(sample)
  }
  score <- recentred$grad[, hubs, drop = FALSE] + vapply(hubs, function(hub) {
    rowSums(factor_slopes(structure, recentred$x, hub) * removed$by_factor)
  }, numeric(nrow(sample$x)))
  nodes <- list(x = recentred$x[, hubs, drop = FALSE], grad = score, count = sample$count)
  # A chain that stuck in a funnel's neck looks like a mode of its own, but not in the hubs' score.
  if (max(find_modes(nodes)) > 1) {
    return(sample)
  }
  rows <- evenly_spaced(nrow(sample$x), structure_search$rows)
  recentred[c("mode", "contrasts")] <- list(rep(1L, nrow(sample$x)), NULL)
  moved_sample(
    recentred, nodes, drop(removed$log_normal),
    structure = c(
      list(x = recentred$x, rows = rows, grad = take_rows(recentred$grad, rows)),
      plan[c("effects", "later")], removed[c("pull", "mean")],
      list(model = model, exact = exact), hub_scales(structure, recentred$x)
    )
  )
}

hub_scales <- function(structure, x) {
  kinds <- c(structure$steps, structure$scales)
  both <- vapply(kinds, function(kind) {
    shape <- step_shape(kind, x[, kind$hub])
    scale <- if (kind$link == "correlation") shape$other else shape$own
    c(scale, shape$own * if (kind$link == "correlation") shape$other_slope else shape$own_slope)
  }, numeric(2 * nrow(x)))
  list(
    scales = utils::head(both, nrow(x)), scale_slopes = unname(utils::tail(both, nrow(x))),
    links = row_field(kinds, "link", "")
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
  (moved(hub_step) - moved(-hub_step)) / (2 * hub_step)
}
