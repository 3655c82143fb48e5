# Once its control variate is removed, a quantity is fitted on the few hubs. The bases for that are
# chosen on the hubs and the conditional means, so no quantity affects another.

pilot_effects <- 8 # enough to show the shapes that conditional means take
hub_ridge <- 1e-6 # the pilot would choose less, but conditional probabilities are steeper than it

# The sample of the hubs, or the sample as it is if nothing may or can be integrated out.
collapsed_sample <- function(sample, fallbacks) {
  allowed <- "collapsed" %in% fallbacks && nrow(sample$x) >= least_field_nodes &&
    !is_coarse(sample$rounding)
  map_sample(sample, if (allowed) "collapsed" else "none")
}

# `values` are by draw.
controls_for_means <- function(sample, fallbacks, values) {
  collapsed <- collapsed_sample(sample, fallbacks)
  mean_controls(collapsed, find_forms(collapsed, values, sample$rows))
}

# For a batch of `quantities`, whose `columns` the `controls` may cover. If polynomials in the
# scales bring every one within the tolerance, no kernel is searched for.
collapsed_offers <- function(controls, columns, quantities) {
  covered <- controls$covered[columns]
  if (!any(covered)) {
    return(list())
  }
  collapsed <- controls$collapsed
  removed <- scale_columns(controls$of(columns[covered]), 1 / quantities$unit[covered])
  left <- quantities$by_node
  if (all(covered)) left <- left - removed else left[, covered] <- left[, covered] - removed
  makers <- list(scale_fits = scale_fit_bases, hub_fits = hub_bases)
  lapply(names(makers), function(name) {
    make <- function() named_bases(lapply(makers[[name]](collapsed), as_collapsed))
    new_offer(function() remember(collapsed$known, name, make()), left, covered)
  })
}

as_collapsed <- function(basis) {
  basis$label <- paste("collapsed", sub("mcmc", "average", basis$label))
  # Even the average of the collapsed values has used the gradients.
  basis$flexibility <- max(basis$flexibility, flexibilities[["smoothed"]])
  replace(basis, "controlled", TRUE)
}

scale_fit_bases <- function(collapsed) c(list(plain_basis(collapsed)), scale_bases(collapsed))

hub_bases <- function(collapsed) {
  # Noise in the score lets a flexible fit pass the draws' own tails off as the posterior's.
  if (!collapsed$structure$exact) {
    order <- affordable_poly_order(nrow(collapsed$x), ncol(collapsed$x))
    return(list(polynomial_basis(map_sample(collapsed, "diagonal"), order, 0)))
  }
  given <- given_settings(NULL, NULL, NULL, hub_ridge)
  settings <- search_result(descend(open_search(collapsed, hub_pilot(collapsed), given)))$settings
  settings$fallbacks <- c("polynomial", "smoother")
  solver <- if (fits_direct(nrow(collapsed$x))) "auto" else "nystrom"
  landmarks <- solver_landmarks(map_sample(collapsed, settings$standardize), settings, solver)
  c(list(main_basis(collapsed, settings, landmarks)), further_bases(collapsed, settings))
}

hub_pilot <- function(collapsed) {
  structure <- collapsed$structure
  # In an order that depends on neither the effects' places nor their units.
  explained <- column_sizes(structure$mean)$size / column_sizes(structure$x)$size[structure$effects]
  means <- structure$mean[, order(-explained)[evenly_spaced(length(explained), pilot_effects)]]
  pilot <- cbind(structure$scales, centre_columns(structure$scales)^2, means)[collapsed$id, ]
  new_quantities(collapsed, pilot[, is_varying(pilot), drop = FALSE])$by_node
}

# For each column of `values`, which are by node, a list of the surrogates that collapsing gives it.
# A function of the hubs gets the usual ones, on their sample.
collapsed_surrogates <- function(collapsed, values) {
  surrogates <- rep(list(list()), ncol(values))
  if (is.null(collapsed$structure)) {
    return(surrogates)
  }
  forms <- monotone_forms(collapsed, values)
  linear <- which(lengths(forms) > 0)
  if (length(linear) > 0) {
    # The lowest degree's weights are the steadiest, and bring a first guess close enough.
    weights <- remember(collapsed$known, "weights", basis_weights(scale_bases(collapsed)[[1]]))
    found <- conditional_surrogates(collapsed, take_columns(values, linear), forms[linear], weights)
    surrogates[linear] <- lapply(found, function(surrogate) list(conditional = surrogate))
  }
  others <- which(lengths(forms) == 0)
  of_hubs <- others[lengths(hub_forms(collapsed, values[, others, drop = FALSE])) > 0]
  if (length(of_hubs) > 0) {
    frames <- remember(collapsed$known, "frames", hub_frames(collapsed))
    surrogates[of_hubs] <- frame_surrogates(frames, values[, of_hubs, drop = FALSE])
  }
  surrogates
}

hub_frames <- function(collapsed) {
  terms <- grow_shared(collapsed, hub_pilot(collapsed))$terms
  Filter(length, list(
    hubs.fitted = if (!is.null(terms)) fitted_frame(field_basis(collapsed, terms), terms),
    hubs.constant = constant_frame(collapsed)
  ))
}
