# A sample is what every later stage works on:
#   x, grad, log_density  by node, which is a distinct draw; the last may be NULL
#   count, id, rows       each node's repeats, each draw's node, and each node's first draw
#   fold, mode            each node's
#   contrasts             functions that weights must sum to zero, to keep the modes' shares
#   hubs                  the coordinates that many others depend on, where a map has found them
#   structure             what else that map has found
#   draws, rounding       the stein_draws() behind it, and what find_rounding() says of them
#   order_problem         a message if their rows are out of order
#   progress, tolerance   as in stein_control()
#   known                 a store of its images under maps, and of what else is costly to find
sample_fields <- c(
  "x", "grad", "log_density", "count", "id", "rows", "fold", "mode", "contrasts", "hubs", "draws",
  "structure", "rounding", "order_problem", "progress", "tolerance"
)

new_sample <- function(fields) {
  n <- nrow(fields$x)
  stopifnot(
    setequal(names(fields), sample_fields), identical(dim(fields$x), dim(fields$grad)),
    lengths(fields[c("count", "rows", "fold", "mode")]) == n,
    length(fields$log_density) %in% c(0, n), length(fields$id) == sum(fields$count)
  )
  c(fields, list(known = new_store()))
}

as_sample <- function(draws, hold_modes = TRUE, progress = FALSE, tolerance = 0) {
  ordered <- restore_order(draws)
  draws <- ordered$draws
  rounding <- find_rounding(draws)
  # Rounding makes draws equal by chance, and then their gradients tell them apart.
  nodes <- merge_repeats(draws, least = n_folds, by_gradient = !is.null(rounding))
  mode <- if (is_coarse(rounding)) rep(1L, length(nodes$rows)) else find_modes(nodes)
  collect_garbage(nodes$x)
  new_sample(c(nodes, list(
    log_density = draws$density$values[nodes$rows], fold = fold_of(length(mode)), mode = mode,
    contrasts = if (hold_modes && max(mode) > 1) mode_contrasts(mode, nodes$count), hubs = NULL,
    structure = NULL, draws = draws, rounding = rounding, order_problem = ordered$problem,
    progress = progress, tolerance = tolerance
  )))
}
