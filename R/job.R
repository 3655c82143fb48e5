# What every step after reading the draws needs. `view(type)` gives the nodes, standardised once.
new_job <- function(draws, progress = FALSE) {
  nodes <- merge_repeats(draws, least = n_folds)
  views <- list()
  view <- function(type) {
    if (is.null(views[[type]])) {
      views[[type]] <<- standardize_nodes(nodes, standardizer(nodes$x, type))
    }
    views[[type]]
  }
  list(
    draws = draws, nodes = nodes, fold = fold_of(length(nodes$rows)), view = view,
    progress = progress
  )
}
