# The hubs' problem. Less its control, a quantity is a function of the few hubs, so its mean can be
# estimated from their sample. The bases for that are tuned on the conditional alone, so no quantity
# affects another.

hub_ridge <- 1e-6 # the pilot would choose less, but conditional probabilities are steeper than it

# The arguments of estimate() for a batch of a target's `columns`. The answer is the batch's stack.
hub_problem <- function(sample, target, columns, plan) {
  conditional <- target$collapsing$conditional
  covered <- target$collapsing$covered[columns]
  control <- matrix(0, nrow(sample$x), length(columns))
  control[, covered] <- target$collapsing$controls(columns[covered])
  bases <- function() remember(conditional$known, "bases", hub_bases(conditional))
  collapsed <- new_target(
    take_columns(target$values, columns), function(found) found$kept[[1]],
    offers = function(columns) list(new_offer("own", bases, covered)), shared = covered,
    control = control, keep = function(stack, columns) stack
  )
  list(
    sample = hub_sample(sample, conditional), targets = list(collapsed),
    plan = hub_plan(plan, conditional)
  )
}

# The stack goes on in the whole `sample`, where the quantities are fitted as they are.
leave_hubs <- function(stack, sample) replace(stack, c("sample", "collapsed"), list(sample, NULL))

hub_sample <- function(sample, conditional) {
  hubs <- remember(conditional$known, "sample", {
    collapsed <- conditional$collapsed
    with_pilot(collapsed, typical_hub_functions(conditional)[collapsed$id, ])
  })
  replace(hubs, "findings", list(sample$findings))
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
