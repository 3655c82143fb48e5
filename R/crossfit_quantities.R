# Quantities are fitted in batches, so that their residuals never need much memory. All that they
# share is chosen on one batch, the pilot. It holds only smooth functions of the parameters, in an
# order of its own, so that no other column and no reordering can matter.

batch_values <- 2e6 # in one batch: 16 MB for each fit
batch_columns <- c(least = 40, most = 256) # more columns hardly change what a pilot chooses

batch_size <- function(sample) {
  size <- max(batch_columns[["least"]], batch_values %/% length(sample$id))
  min(size, batch_columns[["most"]])
}

# `values` are by draw. Returns the columns of each batch; those that do not vary are in none.
batch_quantities <- function(sample, values) {
  varying <- which(is_varying(values))
  lapply(chunks_of(length(varying), batch_size(sample)), function(at) varying[at])
}

# The sample with a pilot of some `columns` of `values`, which are by draw. Neither is worked out
# unless it is needed. A pilot has those `columns`, their `names`, and their `values` by node.
with_pilot <- function(sample, values, columns = which(is_varying(values))) {
  force(sample)
  replace(sample, "pilot", list(lazily(list(
    columns = columns, names = colnames(values)[columns],
    values = new_quantities(sample, take_columns(values, columns))$by_node
  ))))
}

# Where no column is smooth the continuous ones serve, and failing those, all that vary. Some may be
# `known` to be smooth.
pilot_columns <- function(sample, values, known = logical(ncol(values))) {
  varying <- which(is_varying(values))
  # How far out the first node lies depends on neither a column's place nor its units.
  size <- batch_size(sample)
  first <- lapply(chunks_of(length(varying), size), function(at) {
    collect_young_garbage(values)
    centred <- centre_columns(take_columns(values, varying[at]))
    centred[sample$rows[[1]], ] / colMeans(abs(centred))
  })
  varying <- varying[order(as.double(unlist(first)))]
  continuous <- smooth <- integer()
  for (at in growth_batches(length(varying))) {
    if (length(smooth) >= size) break
    columns <- varying[at][is_continuous(values[sample$rows, varying[at], drop = FALSE])]
    doubted <- columns[!known[columns]]
    rough <- doubted[!is_smooth(sample, values[sample$rows, doubted, drop = FALSE])]
    continuous <- c(continuous, columns)
    smooth <- c(smooth, setdiff(columns, rough))
  }
  utils::head(Find(length, list(smooth, continuous, varying)) %||% integer(), size)
}

# A batch's values: `centred` by draw and averaged `by_node`, both over each column's `unit`.
new_quantities <- function(sample, values) {
  stopifnot(nrow(values) == length(sample$id))
  centre <- unname(colMeans(values))
  unit <- largest_sizes(centred_ranges(values, centre))
  centred <- affine_columns(values, centre, 1 / unit)
  dimnames(centred) <- NULL
  list(centred = centred, by_node = node_means(centred, sample), centre = centre, unit = unit)
}
