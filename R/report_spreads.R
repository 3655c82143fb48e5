# Variances and standard deviations. A variable's square is fitted by the main basis and by the
# transports of its surrogates, so no terms are grown for it.

# The values about their estimated means, over each one's `unit`. The error of the mean enters only
# at second order, and at unit scale no product overflows.
deviations <- function(analysis, values) {
  centre <- coef(analysis$fit)[colnames(values)]
  unit <- largest_sizes(centred_ranges(values, centre))
  unit <- pmax(unit, .Machine$double.xmin)
  list(values = unname(affine_columns(values, centre, 1 / unit)), centre = centre, unit = unit)
}

# The plain moments are about the plain means.
plain_moments <- function(analysis, products) {
  varies <- is_varying(products)
  entries <- gather_entries(products)
  plain <- new_quantities(analysis$sample, take_columns(products, varies))
  entries[varies, ] <- plain_entries(analysis$sample, plain, analysis$fit$misfit)
  entries
}

# With `root`, for standard deviations. A variable without a density keeps the plain answer, unless
# the settings were given in full.
variance_answers <- function(analysis, values, surrogates, root) {
  fitted <- lengths(surrogates) > 0 | follows_letter(analysis$fit$settings)
  fitted[!fitted] <- is_continuous(values[analysis$sample$rows, !fitted, drop = FALSE])
  centred <- deviations(analysis, values)
  plain <- centre_columns(centred$values)^2
  entries <- plain_moments(analysis, plain)
  squares <- centred$values^2
  fitted <- fitted & is_varying(plain) & is_varying(squares)
  if (any(fitted)) {
    entries[fitted, stein_columns] <- square_entries(
      analysis, take_columns(squares, fitted), surrogates[fitted], centred$centre[fitted],
      centred$unit[fitted]
    )[stein_columns]
  }
  answers <- choose_answers(entries, new_policy(analysis$fit), list(.Machine$double.xmin, Inf))
  if (root) answers <- square_root(answers, nrow(values))
  rescale_answers(rescale_answers(answers, centred$unit), if (root) 1 else centred$unit)
}

square_entries <- function(analysis, squares, surrogates, centre, unit) {
  sample <- analysis$sample
  fallbacks <- analysis$fit$settings$fallbacks
  quantities <- new_quantities(sample, squares)
  controls <- square_controls(collapsed_sample(sample, fallbacks), surrogates, centre, unit)
  controls$settled <- controls$covered & collapsing_suffices(analysis, names(centre))
  transports <- function() jump_bases(sample, lapply(surrogates, new_cut))
  offer <- new_offer(transports, quantities$by_node, "fields" %in% fallbacks)
  # A standard deviation's relative error is half the variance's.
  scale <- 2 * quantities$centre
  stack_batch(analysis, quantities, controls, seq_along(unit), list(offer), scale = scale)$entries
}

rescale_answers <- function(answers, factor) {
  scaled <- setdiff(names(answers), "plain")
  answers[scaled] <- answers[scaled] * factor
  answers
}

# The plain standard deviation of `n` draws is that of stats::sd().
square_root <- function(answers, n) {
  for (part in list(c("estimate", "se", error_components), c("mcmc_mean", "mcmc_se"))) {
    root <- sqrt(pmax(answers[[part[[1]]]], 0))
    answers[part] <- answers[part] / (2 * pmax(root, .Machine$double.xmin))
    answers[[part[[1]]]] <- root
  }
  answers$mcmc_mean <- answers$mcmc_mean * sqrt(n / (n - 1))
  answers$estimate[answers$plain] <- answers$mcmc_mean[answers$plain]
  answers
}

# Returns the text of the warning, if there is one.
warn_of_spreads <- function(analysis, values) {
  problem <- diagnose_tails(analysis$sample, values, "standard deviation")
  if (!is.null(problem)) warn_stein("tails", problem)
  problem
}
