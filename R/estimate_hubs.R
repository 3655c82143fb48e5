# The hubs' problem. Less its control, a quantity is a function of the few hubs, so its mean can be
# estimated from their sample. The bases for that are tuned on the conditional alone, so no quantity
# affects another.

hub_ridge <- 1e-6 # the pilot would choose less, but conditional probabilities are steeper than it

# The `stack` of a target's `columns`, with fits of those that its `collapsing` covers.
add_collapsed_fits <- function(stack, collapsing, columns, plan) {
  covered <- collapsing$covered[columns]
  if (!any(covered)) {
    return(stack)
  }
  conditional <- collapsing$conditional
  control <- array(0, dim(stack$quantities$by_node))
  control[, covered] <- collapsing$controls(columns[covered])
  values <- stack$quantities$by_node - scale_columns(control, 1 / stack$quantities$unit)
  bases <- function() remember(conditional$known, "bases", hub_bases(conditional))
  hubs <- hub_sample(conditional)
  shared <- shared_offers(hubs, hub_plan(plan, conditional), covered)
  offers <- c(list(new_offer("own", bases, covered)), shared)
  whole <- stack$sample
  stack$sample <- hubs
  stack <- add_offers(stack, offers, values_to_fit(values, collapsed = TRUE))
  # An exact conditional needs no later fit. So it is blended here, where no error is added for the
  # shares of any modes, since the hubs have only one.
  if (conditional$exact) stack <- blend_stack(stack)
  stack$sample <- whole
  stack
}

hub_sample <- function(conditional) {
  remember(conditional$known, "sample", {
    collapsed <- conditional$collapsed
    with_pilot(collapsed, typical_hub_functions(conditional)[collapsed$id, ])
  })
}

hub_plan <- function(plan, conditional) {
  solver <- if (fits_direct(nrow(conditional$collapsed$x))) "auto" else "nystrom"
  hubs <- new_plan(
    given_settings(ridge = hub_ridge),
    estimator = plan$estimator, trust = plan$trust,
    control = stein_control(solver = solver, tolerance = plan$tolerance, progress = FALSE)
  )
  # Noise in the score lets a flexible fit pass the draws' own tails off as the posterior's.
  bases <- c("polynomial", if (conditional$exact) "main")
  replace(hubs, c("bases", "collapse"), list(bases, FALSE))
}

# Even the average of the collapsed values has used the gradients, so it is no plain fit.
hub_bases <- function(conditional) {
  scales <- scale_bases(conditional)
  average <- plain_basis(conditional$collapsed, "average", "collapsed")
  c(list(average = average), stats::setNames(scales, seq_along(scales)))
}
