# The means of an analysis's quantities, a batch at a time.

# For each batch, its `columns` of `values`, their `entries`, `shares`, `beta` and `terms` as in
# stack_quantities(), the `weights` of the fits that all of them share, and each one's
# `own_weights` by draw. The `main_fit` to the pilot may be known already.
stack_batches <- function(analysis, values, controls = NULL, batches = NULL, main_fit = NULL) {
  sample <- analysis$sample
  controls <- controls %||% controls_for_means(sample, analysis$fit$settings$fallbacks, values)
  batches <- batches %||%
    batch_quantities(sample, values, pilot_columns(sample, values, controls$covered))
  quantities <- new_quantities(sample, take_columns(values, batches[[1]]))
  usable <- suits_main(analysis, controls)
  fit <- main_fit %||% fit_main(analysis, quantities, usable[batches[[1]]])
  fit$column[!usable[batches[[1]]]] <- NA
  fields <- further_fields(analysis, fit, quantities$by_node)
  tick <- progress_bar("Standard errors", sample$progress, length(batches))
  lapply(batches, function(columns) {
    if (!identical(columns, batches[[1]])) {
      collect_garbage(values)
      quantities <- new_quantities(sample, values[, columns, drop = FALSE])
      fit <- NULL
    }
    offer <- new_offer(function() fields, quantities$by_node, !controls$settled[columns])
    stacked <- stack_batch(analysis, quantities, controls, columns, list(offer), fit)
    tick()
    c(
      stacked[c("entries", "beta", "terms")], list(columns = columns, shares = t(stacked$shares)),
      used_weights(stacked$fits, stacked$shares, quantities$by_node, sample)
    )
  })
}

# The main fit comes first, then collapsing, the batch's `own_offers`, and the further bases.
stack_batch <- function(analysis, quantities, controls, columns, own_offers, main_fit = NULL,
                        scale = NULL) {
  sample <- analysis$sample
  fit <- main_fit %||% fit_main(analysis, quantities, suits_main(analysis, controls)[columns])
  further <- function() {
    settings <- working_settings(sample, analysis$fit$settings)
    remember(sample$known, "further", named_bases(further_bases(sample, settings), fit$about$label))
  }
  offers <- c(
    collapsed_offers(controls, columns, quantities), own_offers,
    new_offer(further, quantities$by_node, !controls$settled[columns])
  )
  fits <- stats::setNames(list(fit), fit$about$label)
  stack_quantities(sample, quantities, offers, new_policy(analysis$fit), fits, scale)
}

# A flexible fit would learn a coarse grid by heart.
suits_main <- function(analysis, controls) {
  fine <- !is_coarse(analysis$sample$rounding) || follows_letter(analysis$fit$settings)
  !controls$settled & fine
}

fit_main <- function(analysis, quantities, wanted) {
  main <- remember(analysis$sample$known, "main", resume_main(analysis))
  among_columns(cross_fit(main, take_columns(quantities$by_node, wanted), keep = TRUE), wanted)
}

resume_main <- function(analysis) {
  fit <- analysis$fit
  sample <- analysis$sample
  main <- main_basis(sample, working_settings(sample, fit$settings), fit$landmarks)
  if (fit$solver == "pcg") main$weights <- drop(sum_by_node(weights(fit), sample))
  main
}

# A named basis of shared terms for the pilot's `values`, if the `main` fit leaves enough of any and
# is not on those very terms.
further_fields <- function(analysis, main, values) {
  sample <- analysis$sample
  settings <- working_settings(sample, analysis$fit$settings)
  wanted <- "fields" %in% settings$fallbacks && suits_fields(sample, settings) &&
    any(held_out_loss(main) / plain_loss(sample, values) > worth_refitting, na.rm = TRUE)
  terms <- if (wanted) grow_shared(sample, values)$terms
  is_main <- !has_kernel(settings) && identical(terms, settings$terms)
  if (!is.null(terms) && !is_main) named_bases(list(field_basis(sample, terms)), main$about$label)
}

# A quantity's own weights are the blend of those in the fits that have any. A collapsed fit's get
# the least change with which the `values` give what they gave less their controls.
used_weights <- function(fits, shares, values, sample) {
  count <- sample$count
  own <- vapply(fits, function(fit) is.matrix(fit$weights) || fit$about$controlled, NA)
  total <- rowSums(shares[, own, drop = FALSE])
  shares <- shares[, own, drop = FALSE] / pmax(total, tiny)
  weights <- blend_columns(fits[own], shares, "weights", nrow(values))
  estimates <- vapply(fits[own], function(fit) fit$sums$estimate[fit$column], total)
  excess <- column_dots(weights, values) - rowSums(shares * estimates, na.rm = TRUE)
  centred <- centre_columns(values, drop(count %*% values) / sum(count))
  change <- count * centred
  weights <- weights - scale_columns(change, excess / column_dots(change, centred))
  list(
    weights = lapply(fits[!own], `[[`, "weights"),
    own_weights = lapply(seq_along(total), function(j) {
      if (total[[j]] > 0) weights_by_draw(weights[, j], sample)
    })
  )
}

# The entries for the means of all columns. A constant is its own mean, and one that is not finite
# has none.
gather_entries <- function(values, stacked = list()) {
  constant <- ifelse(is.finite(colSums(values)), values[1, ], NA_real_)
  entries <- new_entries(unname(constant), unname(0 * constant))
  for (batch in stacked) entries[batch$columns, ] <- batch$entries
  entries
}
