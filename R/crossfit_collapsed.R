# Once its control variate is removed, a quantity is fitted on the few hubs by the usual bases.
# Their settings are chosen on the hubs and the conditional means, so no quantity affects another.

pilot_effects <- 8 # enough to show the shapes that conditional means take
hub_ridge <- 1e-6 # the pilot would choose less, but conditional probabilities are steeper than it

# With so little noise left, even a light tail's bias shows. Against exact answers it came to this
# share of the furthest value's part in the average.
least_missed <- 0.004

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

# A collapsed sample's named `bases`, and its shared `terms`.
hub_problem <- function(collapsed) {
  maps <- collapsed$maps
  if (is.null(maps$problem)) {
    structure <- collapsed$structure
    # In an order that depends on neither the effects' places nor their units.
    explained <- column_dots(centre_columns(structure$mean)) /
      column_dots(centre_columns(structure$effects))
    means <- structure$mean[, order(-explained)[evenly_spaced(length(explained), pilot_effects)]]
    pilot <- cbind(structure$scales, centre_columns(structure$scales)^2, means)[collapsed$id, ]
    pilot <- new_quantities(collapsed, pilot[, is_varying(pilot), drop = FALSE])$by_node
    # Noise in the score lets a flexible fit pass the draws' own tails off as the posterior's.
    problem <- if (structure$exact) {
      exact_hub_problem(collapsed, pilot)
    } else {
      order <- affordable_poly_order(nrow(pilot), ncol(collapsed$x))
      list(bases = list(polynomial_basis(map_sample(collapsed, "diagonal"), order, 0)))
    }
    bases <- c(scale_bases(collapsed), problem$bases)
    maps$problem <- list(
      bases = stats::setNames(bases, make.unique(row_field(bases, "label", ""))),
      terms = problem$terms %||% grow_shared(collapsed, pilot)$terms
    )
  }
  maps$problem
}

exact_hub_problem <- function(collapsed, pilot) {
  chosen <- choose_settings(collapsed, pilot, given_settings(NULL, NULL, NULL, hub_ridge))$settings
  settings <- working_settings(collapsed, chosen)
  landmarks <- if (has_kernel(settings) && !fits_direct(nrow(pilot))) {
    solver_landmarks(map_sample(collapsed, settings$standardize), settings$kernel, "nystrom", NULL)
  }
  further <- further_bases(collapsed, settings, settings$terms)
  list(terms = settings$terms, bases = c(list(main_basis(collapsed, settings, landmarks)), further))
}

# The fits of a batch of `quantities`, whose `columns` the `controls` may cover.
collapsed_fits <- function(controls, columns, quantities) {
  wanted <- controls$covered[columns]
  if (!any(wanted)) {
    return(list())
  }
  collapsed <- controls$collapsed
  bases <- hub_problem(collapsed)$bases
  values <- quantities$by_node[, wanted, drop = FALSE]
  removed <- scale_columns(controls$of(columns[wanted]), 1 / quantities$unit[wanted])
  fits <- add_fits(list(), collapsed, bases, values - removed, TRUE, plain_loss(collapsed, values))
  missed <- least_missed * apply(abs(centred_ends(values - removed)), 2, max) / length(collapsed$id)
  # Even the average of the collapsed values has used the gradients.
  fits$mcmc$about$flexibility <- flexibilities[["smoothed"]]
  fits <- lapply(fits, function(fit) {
    fitted <- !is.na(fit$column)
    fit$weights <- absorb_controls(
      fit$weights, values[, fitted, drop = FALSE], removed[, fitted, drop = FALSE], collapsed$count
    )
    fit$beyond <- pmax(fit$beyond %||% 0, missed[fitted])
    among_columns(fit, wanted)
  })
  stats::setNames(fits, paste("collapsed", sub("mcmc", "average", names(fits))))
}

# The least change of the `weights` with which the `values` give what they did less their controls.
absorb_controls <- function(weights, values, controls, count) {
  centred <- centre_columns(values, drop(count %*% values) / sum(count))
  shift <- colSums(weights * controls) / column_dots(count * centred, centred)
  weights - scale_columns(count * centred, shift)
}

# As in walk_surrogates(), for those `columns` of `values` that collapsing helps. A function of the
# hubs gets the usual surrogates, on their sample.
collapsed_finders <- function(collapsed, values, columns) {
  if (is.null(collapsed$structure) || length(columns) == 0) {
    return(list())
  }
  at_nodes <- function(columns) values[collapsed$rows, columns, drop = FALSE]
  forms <- monotone_forms(collapsed, at_nodes(columns))
  linear <- columns[lengths(forms) > 0]
  others <- setdiff(columns, linear)
  of_hubs <- others[lengths(find_forms(collapsed, at_nodes(others))) > 0]
  # The lowest degree's weights are the steadiest, and bring a first guess close enough.
  weights <- cross_fit(hub_problem(collapsed)$bases[[1]], at_nodes(0), keep = TRUE)$weights
  find <- function(values, served) {
    conditional_surrogates(collapsed, values, forms[match(served, columns)], weights)
  }
  c(
    list(conditional = list(columns = linear, find = find)),
    hubs = if (length(of_hubs) > 0) field_finders(collapsed, hub_problem(collapsed)$terms, of_hubs)
  )
}
