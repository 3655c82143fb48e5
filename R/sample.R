# A sample is what every later stage works on:
#   x, grad, log_density  by node, which is a distinct draw; the last may be NULL
#   count, id, rows       each node's repeats, each draw's node, and each node's first draw
#   fold, mode            each node's
#   contrasts             functions that weights must sum to zero, to keep the modes' shares
#   hubs, steps           the coordinates that many others depend on, and the steps of recentring,
#                         where a map has found them
#   inverses              of the maps that led here from the sampler's coordinates, the last first
#   draws, rounding       the stein_draws() behind it, and what find_rounding() says of them
#   sizes()               the effective size of each of the sampler's parameters
#   order_problem         a message if their rows are out of order
#   findings              the log density's `misfit` and the `problems`, once it has been checked
#   pilot()               the quantities on which shared bases are tuned, once those are known
#   progress              whether long work shows a bar
#   known                 a store of its images under maps, and of what else is costly to find
sample_parts <- c(
  "x", "grad", "log_density", "count", "id", "rows", "fold", "mode", "contrasts", "hubs", "steps",
  "inverses", "draws", "rounding", "sizes", "order_problem", "findings", "pilot", "progress"
)

new_sample <- function(parts) {
  n <- nrow(parts$x)
  stopifnot(
    setequal(names(parts), sample_parts), identical(dim(parts$x), dim(parts$grad)),
    lengths(parts[c("count", "rows", "fold", "mode")]) == n,
    length(parts$log_density) %in% c(0, n), length(parts$id) == sum(parts$count)
  )
  c(parts, list(known = new_store()))
}

largest_draw <- 1e60 # whose fourth power can still be summed

# With `hold_modes`, fits keep each separate mode's share at the draws' own.
as_sample <- function(draws, hold_modes = TRUE, progress = FALSE) {
  make_heap_room(nrow(draws$x))
  # Such draws would overflow before any check could name the cause.
  if (max(abs(column_ranges(draws$x))) > largest_draw) check_not_adrift(draws$x, draws$grad)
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
    steps = NULL, inverses = list(), draws = draws, rounding = rounding,
    order_problem = ordered$problem, sizes = lazily(effective_size(draws$x, draws)),
    findings = NULL, pilot = NULL, progress = progress
  )))
}

# A run has seen no more of the posterior than its slowest parameter has.
run_size <- function(sample) min(sample$sizes(), length(sample$id))
