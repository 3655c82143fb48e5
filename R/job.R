# What every step after reading the draws needs. `view(type)` gives the nodes, standardised once.
# With `hold_modes`, every rule gives each mode its share of the draws.
new_job <- function(draws, hold_modes = TRUE, progress = FALSE) {
  ordered <- restore_order(draws)
  draws <- ordered$draws
  rounding <- find_rounding(draws)
  # Rounding makes draws equal by chance, and then their gradients tell them apart.
  nodes <- merge_repeats(draws, least = n_folds, by_gradient = !is.null(rounding))
  mode <- if (is_coarse(rounding)) rep(1L, length(nodes$rows)) else find_modes(nodes)
  if (hold_modes && max(mode) > 1) nodes$contrasts <- mode_contrasts(mode, nodes$count)
  views <- list()
  view <- function(type) {
    if (is.null(views[[type]])) {
      views[[type]] <<- standardize_nodes(nodes, standardizer(nodes$x, type))
    }
    views[[type]]
  }
  list(
    draws = draws, nodes = nodes, fold = fold_of(length(nodes$rows)), view = view, mode = mode,
    rounding = rounding, order_problem = ordered$problem, progress = progress
  )
}
