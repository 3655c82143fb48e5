# What every step after reading the draws needs. `view(type)` gives the nodes, standardised or
# decoupled once, and `view(type, rows)` standardises only those.
# With `hold_modes`, every rule gives each mode its share of the draws.
new_job <- function(draws, hold_modes = TRUE, progress = FALSE) {
  ordered <- restore_order(draws)
  draws <- ordered$draws
  rounding <- find_rounding(draws)
  # Rounding makes draws equal by chance, and then their gradients tell them apart.
  nodes <- merge_repeats(draws, least = n_folds, by_gradient = !is.null(rounding))
  mode <- if (is_coarse(rounding)) rep(1L, length(nodes$rows)) else find_modes(nodes)
  if (hold_modes && max(mode) > 1) nodes$contrasts <- mode_contrasts(mode, nodes$count)
  collect_garbage(nodes$x)
  maps <- views <- list()
  view <- function(type, rows = NULL) {
    if (type == "decoupled") {
      return(views[[type]] <<- views[[type]] %||% decouple(nodes, progress))
    }
    maps[[type]] <<- maps[[type]] %||% standardizer(nodes$x, type)
    if (is.null(rows)) {
      views[[type]] <<- views[[type]] %||% standardize_nodes(nodes, maps[[type]])
    } else {
      standardize_nodes(subset_nodes(nodes, rows), maps[[type]])
    }
  }
  list(
    draws = draws, nodes = nodes, fold = fold_of(length(nodes$rows)), view = view, mode = mode,
    rounding = rounding, order_problem = ordered$problem, progress = progress
  )
}
