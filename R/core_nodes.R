# The nodes are the distinct draws, chain by chain in the order of sampling.

# For each row, the first row that equals it.
first_equal_row <- function(x) {
  first <- match(x[, 1], x[, 1])
  for (j in seq_len(ncol(x))[-1]) {
    column <- x[, j]
    if (any(column != column[first])) {
      # Sorting, because R's hash of a pair of similar numbers can take quadratic time.
      sorted <- order(first, column, method = "radix")
      starts <- c(TRUE, diff(first[sorted]) != 0 | diff(column[sorted]) != 0)
      first[sorted] <- sorted[starts][cumsum(starts)]
    }
  }
  first
}

# `id` gives each draw's node, `rows` each node's first draw, and `count` its number of repeats.
merge_repeats <- function(draws, least = 2, by_gradient = FALSE) {
  first <- first_equal_row(if (by_gradient) cbind(draws$x, draws$grad) else draws$x)
  rows <- unique(first[draws$sequence])
  if (length(rows) < least) {
    stop_stein(
      "too_few_draws", "`x` has ", count_of(length(rows), "distinct draw"), " in ",
      count_of(length(first), "row"), ", but at least ", least, " are needed. ",
      "Run the sampler for longer, and check that it moves."
    )
  }
  id <- match(first, rows)
  list(
    x = take_rows(draws$x, rows), grad = take_rows(draws$grad, rows), count = tabulate(id), id = id,
    rows = rows
  )
}

subset_nodes <- function(nodes, rows) {
  list(
    x = take_rows(nodes$x, rows), grad = take_rows(nodes$grad, rows),
    count = nodes$count[rows], contrasts = nodes$contrasts[rows, , drop = FALSE]
  )
}

sum_by_node <- function(values, nodes) {
  .Call(C_node_sums, machine(), as_double(values), nodes$id, length(nodes$rows))
}

node_means <- function(values, nodes) {
  distinct <- length(nodes$rows) == nrow(values)
  if (distinct) take_rows(values, nodes$rows) else sum_by_node(values, nodes) / nodes$count
}

# Repeats share their node's weight equally.
weights_by_draw <- function(weights, nodes) (weights / nodes$count)[nodes$id]
