# Quantities are fitted in batches, so that the rules' residuals never need much memory.

# `pilot` is the batch that settings are chosen on: all the quantities, unless there are `more`.
batch_quantities <- function(values, job) {
  varies <- vapply(seq_len(ncol(values)), function(j) {
    column <- values[, j]
    all(is.finite(column)) && any(column != column[[1]])
  }, NA)
  columns <- which(varies)
  size <- max(40, 2e6 %/% nrow(values))
  pilot <- values[, columns[evenly_spaced(length(columns), size)], drop = FALSE]
  list(
    values = values, varies = varies, more = length(columns) > size,
    columns = lapply(chunks_of(length(columns), size), function(at) columns[at]),
    pilot = prepare_quantities(pilot, job)
  )
}

# Centred and at unit scale.
prepare_quantities <- function(values, job) {
  centre <- unname(colMeans(values))
  centred <- centre_columns(unname(values), centre)
  unit <- vapply(seq_along(centre), function(j) max(abs(centred[, j])), 1)
  centred <- scale_columns(centred, 1 / unit)
  by_node <- sum_by_node(centred, job$nodes) / job$nodes$count
  shape <- tail_shapes(within_modes(by_node, job$mode), job$nodes$x)
  list(
    names = colnames(values), centred = centred, centre = centre, unit = unit, mean = centre / unit,
    by_node = by_node, tail = shape, heavy = is_heavy(shape, nrow(by_node))
  )
}

# Returns a function that gives one row per varying quantity, by `estimate(quantities, j, rules)`.
# `fit_rules` takes a batch's quantities.
quantity_walker <- function(job, batches, fit_rules, misfit) {
  only_rules <- NULL
  function(estimate) {
    tick <- progress_bar("Standard errors", job$progress, sum(batches$varies))
    by_batch <- lapply(batches$columns, function(columns) {
      if (batches$more) {
        collect_garbage(batches$values)
        quantities <- prepare_quantities(batches$values[, columns, drop = FALSE], job)
        rules <- fit_rules(quantities)
      } else {
        quantities <- batches$pilot
        rules <- only_rules <<- only_rules %||% fit_rules(quantities)
      }
      rows <- lapply(seq_along(columns), function(j) {
        tick()
        estimate(quantities, j, rules)
      })
      rows <- add_input_errors(rows, job, quantities, misfit)
      Map(function(row, j) report_row(row, j, quantities, rules, job$nodes), rows, seq_along(rows))
    })
    unlist(by_batch, recursive = FALSE, use.names = FALSE)
  }
}
