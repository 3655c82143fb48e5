# The means of the variables themselves. They come first, since the other targets are centred on
# them.

# The sample with a pilot of the variables' `values`. What has a form is known to be smooth.
with_variables <- function(sample, values, plan) {
  with_pilot(sample, values, {
    forms <- find_forms(planned_conditional(sample, plan), values)
    pilot_columns(sample, values, lengths(forms) > 0)
  })
}

# The answer has the `answers`, a row for each variable; a `dispute` with the draws, if there is
# one; whether `rounding_limits` any; and for each batch, the `blends` that describe_blends() gives.
mean_target <- function(sample, values, plan) {
  conditional <- planned_conditional(sample, plan)
  forms <- find_forms(conditional, values)
  collapsing <- new_collapsing(conditional, lengths(forms) > 0, function(columns) {
    mean_controls(conditional, forms[columns])
  })
  answer <- function(found) {
    entries <- found$entries
    dispute <- if (!found$policy$disagree) diagnose_disputes(sample, values, entries$disputed)
    entries$disputed <- entries$disputed | !is.null(dispute)
    answers <- choose_answers(entries, found$policy)
    limited <- !is.null(sample$rounding) && !is_coarse(sample$rounding) &&
      any(entries$mcmc_input > limiting_input_share * answers$se, na.rm = TRUE)
    list(answers = answers, dispute = dispute, rounding_limits = limited, blends = found$kept)
  }
  new_target(values, answer, collapsing, pilot = sample$pilot, keep = describe_blends)
}

# If even stiff fits contradict the draws for one smooth quantity, the others are biased too, only
# less visibly. Where the tails are too heavy for a mean, the plain average proves nothing.
diagnose_disputes <- function(sample, values, disputed) {
  columns <- if (any(disputed)) intersect(which(disputed), sample$pilot()$columns)
  values <- values[, columns, drop = FALSE]
  names <- colnames(values)[!has_heavy_tails(sample, values, "mean")]
  if (length(names) > 0) {
    c(identity = identity_message(
      NULL, ": the estimate of ", name_list(names), " is further from its MCMC average than ",
      "chance allows. Look for warm-up left in the chains, an approximate sampler, an undeclared ",
      "bound or a wrong gradient."
    ))
  }
}

# For a batch's `columns`: each one's `beta` and `terms`, its `shares` of the fits, fit by quantity,
# and the share that it has `from_hubs`. Each fit has its `label`, and its `weights` by node if
# all quantities share them. The other fits are blended into each quantity's `own_weights`, by draw.
describe_blends <- function(stack, columns) {
  fits <- stack$fits
  shares <- `colnames<-`(stack$shares, names(fits))
  collapsed <- vapply(fits, function(fit) fit$about$collapsed, NA)
  own <- collapsed | vapply(fits, function(fit) is.matrix(fit$weights), NA)
  labels <- vapply(fits, function(fit) fit$about$label, "")
  labels[collapsed] <- paste("collapsed", labels[collapsed])
  list(
    columns = columns, beta = stack$found[, "beta"], terms = stack$found[, "terms"],
    shares = t(shares), from_hubs = drop(shares %*% collapsed), labels = labels,
    weights = lapply(fits[!own], `[[`, "weights"),
    own_weights = own_weights(stack, fits[own], shares[, own, drop = FALSE])
  )
}

# A collapsed fit's weights get the least change with which the values give what they gave less
# their controls.
own_weights <- function(stack, fits, shares) {
  count <- stack$sample$count
  values <- stack$quantities$by_node
  total <- rowSums(shares)
  shares <- shares / pmax(total, tiny)
  weights <- blend_columns(fits, shares, "weights", nrow(values))
  estimates <- vapply(fits, function(fit) fit$sums$estimate[fit$column], total)
  excess <- column_dots(weights, values) - rowSums(shares * estimates, na.rm = TRUE)
  centred <- centre_columns(values, drop(count %*% values) / sum(count))
  change <- count * centred
  weights <- weights - scale_columns(change, excess / column_dots(change, centred))
  lapply(seq_along(total), function(j) {
    if (total[[j]] > 0) weights_by_draw(weights[, j], stack$sample)
  })
}
