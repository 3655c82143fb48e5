# Quantities are fitted in batches, so that their residuals never need much memory. The first batch
# is the pilot, and all that quantities share is chosen on it alone. It holds only smooth functions
# of the parameters, in an order of its own, so that no other column and no reordering can matter.

batch_values <- 2e6 # in one batch: 16 MB for each fit
batch_columns <- c(least = 40, most = 256) # more columns hardly change what a pilot chooses

batch_size <- function(sample) {
  size <- max(batch_columns[["least"]], batch_values %/% length(sample$id))
  min(size, batch_columns[["most"]])
}

# `values` are by draw. Returns the columns of each batch; those that do not vary are in none.
batch_quantities <- function(sample, values, pilot = pilot_columns(sample, values)) {
  rest <- setdiff(which(is_varying(values)), pilot)
  c(list(pilot), lapply(chunks_of(length(rest), batch_size(sample)), function(at) rest[at]))
}

# Where no column is smooth the continuous ones serve, and failing those, all that vary.
pilot_columns <- function(sample, values) {
  varying <- which(is_varying(values))
  # How far out the first node lies depends on neither a column's place nor its units.
  varying <- varying[order(vapply(varying, function(j) {
    column <- values[, j] - mean(values[, j])
    column[[sample$rows[[1]]]] / mean(abs(column))
  }, 1))]
  continuous <- Filter(function(j) is_continuous(values[sample$rows, j]), varying)
  size <- batch_size(sample)
  smooth <- integer()
  for (at in growth_batches(length(continuous))) {
    if (length(smooth) >= size) break
    columns <- continuous[at]
    smooth <- c(smooth, columns[is_smooth(sample, values[sample$rows, columns, drop = FALSE])])
  }
  utils::head(Find(length, list(smooth, continuous, varying)) %||% integer(), size)
}

# A batch's values: `centred` by draw and averaged `by_node`, both over each column's `unit`.
new_quantities <- function(sample, values) {
  stopifnot(nrow(values) == length(sample$id))
  centre <- unname(colMeans(values))
  centred <- centre_columns(unname(values), centre)
  unit <- vapply(seq_along(centre), function(j) max(abs(centred[, j])), 1)
  centred <- scale_columns(centred, 1 / unit)
  list(
    centred = centred, by_node = sum_by_node(centred, sample) / sample$count, centre = centre,
    unit = unit
  )
}
