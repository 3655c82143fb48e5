# The path from variables to the entries for their indicators, which probabilities, quantiles and
# densities share.

# The entries for `indicators`, which are by draw and all vary, from the jumps at their `cuts`.
cut_entries <- function(analysis, cuts, indicators) {
  sample <- analysis$sample
  collapsed <- collapsed_sample(sample, analysis$fit$settings$fallbacks)
  do.call(rbind, lapply(chunks_of(length(cuts), batch_size(sample)), function(columns) {
    quantities <- new_quantities(sample, indicators[, columns, drop = FALSE])
    controls <- cut_controls(collapsed, cuts[columns], quantities$by_node)
    fits <- collapsed_fits(controls, seq_along(columns), quantities)
    fits <- add_fits(fits, sample, jump_bases(sample, cuts[columns]), quantities$by_node)
    stack_quantities(sample, quantities, fits, cut_policy(analysis))$entries
  }))
}

# Jumps are no part of the settings, so the plain answer is always on offer beside them.
cut_policy <- function(analysis) new_policy(analysis$fit, offered = TRUE)

# As walk_surrogates(), with the finders that each continuous column needs.
walk_variables <- function(analysis, values, visit) {
  sample <- analysis$sample
  open <- Filter(function(j) is_continuous(values[sample$rows, j]), seq_len(ncol(values)))
  collapsed <- collapsed_sample(sample, analysis$fit$settings$fallbacks)
  finders <- collapsed_finders(collapsed, values, open)
  if (isTRUE(collapsed$structure$exact)) {
    open <- setdiff(open, unlist(lapply(finders, `[[`, "columns")))
  }
  if (length(open) > 0 && suits_fields(sample)) {
    finders <- c(field_finders(sample, estimate_terms(analysis), open), finders)
  }
  walk_surrogates(sample, finders, values, visit)
}

# The shared terms of the estimate's own quantities.
estimate_terms <- function(analysis) {
  sample <- analysis$sample
  fit <- analysis$fit
  fit$settings$terms %||% if (has_shared_room(sample)) {
    pilot <- fit$values[, pilot_columns(sample, fit$values), drop = FALSE]
    grow_shared(sample, new_quantities(sample, pilot)$by_node)$terms
  }
}
