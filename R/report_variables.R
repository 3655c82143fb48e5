# The walk over variables that spreads, quantiles, probabilities and densities share. Each needs a
# variable's surrogates, which are found a few variables at a time.

surrogate_values <- 2.5e5 # variables times nodes whose surrogates are held at once: 200 MB in all

# A list of what `visit(surrogates, columns)` gives for runs of the columns of `values`. Each column
# has a named list of surrogates, which is empty if it has no density.
walk_variables <- function(analysis, values, visit) {
  sample <- analysis$sample
  chunks <- chunks_of(ncol(values), max(1, surrogate_values %/% nrow(sample$x)))
  tick <- progress_bar("Spreads and quantiles", sample$progress, length(chunks))
  lapply(chunks, function(columns) {
    on.exit(tick())
    visit(variable_surrogates(analysis, values[sample$rows, columns, drop = FALSE]), columns)
  })
}

variable_surrogates <- function(analysis, values) {
  sample <- analysis$sample
  collapsed <- collapsed_sample(sample, analysis$fit$settings$fallbacks)
  surrogates <- rep(list(list()), ncol(values))
  open <- which(is_continuous(values))
  surrogates[open] <- collapsed_surrogates(collapsed, take_columns(values, open))
  settled <- lengths(surrogates) > 0 & collapsing_suffices(analysis, colnames(values))
  open <- setdiff(open, which(settled))
  if (length(open) > 0 && suits_fields(sample)) {
    frames <- remember(sample$known, "frames", variable_frames(analysis))
    found <- frame_surrogates(frames, take_columns(values, open))
    surrogates[open] <- Map(c, found, surrogates[open])
  }
  surrogates
}

# Whether the named variables' spreads and quantiles need nothing but collapsing. That is so if it
# is exact, or if it did better for their means than all the other fits together.
collapsing_suffices <- function(analysis, names) {
  collapsed <- collapsed_sample(analysis$sample, analysis$fit$settings$fallbacks)
  shares <- analysis$fit$shares[, names, drop = FALSE]
  isTRUE(collapsed$structure$exact) |
    unname(colSums(shares * startsWith(rownames(shares), "collapsed"))) > 1 / 2
}

# Where the shared terms have made each quantity's own needless, decoupling is needless here too.
variable_frames <- function(analysis) {
  sample <- analysis$sample
  settings <- analysis$fit$settings
  terms <- settings$terms %||% if (has_shared_room(sample)) {
    values <- smoothed_values(analysis$fit$values, sample$draws)
    pilot <- take_columns(values, pilot_columns(sample, values))
    grow_shared(sample, new_quantities(sample, pilot)$by_node)$terms
  }
  suffice <- settings$kernel_idle && !is.null(terms) && !"own_fields" %in% settings$fallbacks
  Filter(length, list(
    fitted = if (!is.null(terms)) fitted_frame(field_basis(sample, terms), terms),
    constant = if (!suffice) constant_frame(sample)
  ))
}
