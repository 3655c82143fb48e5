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
  in_place <- identical(rows, seq_along(first))
  pick <- function(values) if (in_place) values else values[rows, , drop = FALSE]
  list(x = pick(draws$x), grad = pick(draws$grad), count = tabulate(id), id = id, rows = rows)
}

subset_nodes <- function(nodes, rows) {
  list(
    x = nodes$x[rows, , drop = FALSE], grad = nodes$grad[rows, , drop = FALSE],
    count = nodes$count[rows], contrasts = nodes$contrasts[rows, , drop = FALSE]
  )
}

sum_by_node <- function(values, nodes) {
  values <- as.matrix(values)
  if (length(nodes$rows) == nrow(values)) {
    return(values[nodes$rows, , drop = FALSE])
  }
  unname(rowsum(values, nodes$id))
}

# Repeats share their node's weight equally.
weights_by_draw <- function(weights, nodes) (weights / nodes$count)[nodes$id]
