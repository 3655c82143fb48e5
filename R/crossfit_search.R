# A local search for the kernel's settings, by held-out loss. It runs on a subsample of the nodes
# and of the quantities, so its cost stops growing with either.

search_scales <- 2^(-3:5) # in median distances
first_scale <- 4 # most real posteriors end within a step or two of it
search_ridges <- 10^seq(-12, 0, by = 2)
search_nodes <- c(least = 1000, most = 2000) # a quarter of the nodes, within these
# Many nodes fit a few dimensions so well that a rough choice will do, from at most these.
rough_search <- list(beyond = 2000, nodes = 300, per_dimension = 100)
search_columns <- 40
least_improvement <- 0.01 # of the log error, for a move, so that rounding never decides
negligible_ridge <- 1e-3 # times the least pivot; all smaller ridges give the same fit

# A search holds its `grid`, the `trials` so far, and the `best` point, which is a position in the
# grid. It opens with every standardising and operator order, at the first scale.
open_search <- function(sample, values, given) {
  n <- nrow(values)
  d <- ncol(sample$x)
  size <- max(search_nodes[["least"]], min(n / 4, search_nodes[["most"]]))
  rough <- rough_search$nodes + rough_search$per_dimension * d
  if (n > rough_search$beyond) size <- min(size, rough)
  rows <- evenly_spaced(n, max(size, 2 * basis_size(d, given$poly_order %||% 0)))
  values <- values[rows, evenly_spaced(ncol(values), search_columns), drop = FALSE]
  nodes <- subset_nodes(sample, rows)
  grid <- search_grid(given, length(rows), n, d)
  standardised <- lapply(stats::setNames(nm = grid$standardize), function(type) {
    nodes <- standardize_nodes(nodes, standardizer(sample$x, type))
    list(
      nodes = nodes, constraints = if (has_kernel(given)) fold_constraints(nodes, grid),
      unit = if (has_kernel(given)) given$kernel$lengthscale %||% median_distance(nodes$x) else NA
    )
  })
  search <- list(
    grid = grid, standardised = standardised, values = values, plain = plain_loss(nodes, values),
    progress = sample$progress, trials = list(), best = NULL
  )
  start <- c(
    medians = match(first_scale, grid$medians, 1), ridge = match(default_ridge, grid$ridge, 1)
  )
  corners <- expand.grid(lapply(grid[c("standardize", "order")], seq_along))
  for (i in seq_len(nrow(corners))) search <- try_point(search, c(unlist(corners[i, ]), start))
  search
}

search_grid <- function(given, sample_size, n, d) {
  can_whiten <- d > 1 && d <= most_dense_dimensions && whitening_shrinkage(n, d) < 1
  grid <- list(standardize = given$standardize %||% c(if (can_whiten) "full", "diagonal"))
  top_order <- affordable_poly_order(sample_size, d)
  if (!has_kernel(given)) {
    orders <- given$poly_order %||% seq_len(max(1, top_order))
    ridges <- given$ridge %||% ridges_for(sample_size, d, max(orders))
    return(c(grid, list(order = NA, medians = NA, ridge = ridges, poly_order = orders)))
  }
  c(grid, list(
    family = given$kernel$family, order = given$kernel$order %||% 1:2,
    medians = if (is.null(given$kernel$lengthscale)) search_scales else 1,
    ridge = given$ridge %||% search_ridges, poly_order = given$poly_order %||% 0:top_order
  ))
}

point_key <- function(point) paste(point, collapse = " ")

least_error <- function(search, point = search$best) min(search$trials[[point_key(point)]]$error)

# The search with `point` tried, and taken if it is clearly the best.
try_point <- function(search, point) {
  setting <- Map(`[[`, search$grid[names(point)], point)
  key <- point_key(point)
  search$trials[[key]] <- search$trials[[key]] %||%
    with_negligible_ridge(search$trials, setting) %||% try_setting(search, setting)
  better <- is.null(search$best) ||
    least_error(search, point) < least_error(search) * exp(-least_improvement)
  if (better) search$best <- point
  search
}

with_negligible_ridge <- function(trials, setting) {
  same <- setdiff(names(setting), "ridge")
  known <- Find(function(trial) {
    identical(lapply(trial[same], `[[`, 1), setting[same]) &&
      max(trial$ridge, setting$ridge) < negligible_ridge * trial$pivot[[1]]
  }, trials)
  if (!is.null(known)) replace(known, "ridge", setting$ridge)
}

setting_kernel <- function(grid, trial) {
  if (is.null(grid$family)) "none" else stein_kernel(grid$family, trial$lengthscale, trial$order)
}

# One row for each polynomial order.
try_setting <- function(search, setting) {
  scaled <- search$standardised[[setting$standardize]]
  setting$lengthscale <- setting$medians * scaled$unit
  settings <- list(kernel = setting_kernel(search$grid, setting), ridge = setting$ridge)
  found <- if (has_kernel(settings)) {
    cross_fit_kernel(kernel_basis(scaled$nodes, settings, scaled$constraints), search$values)
  } else {
    list(least_pivot = 0, fits = lapply(search$grid$poly_order, function(order) {
      cross_fit(polynomial_basis(scaled$nodes, order, setting$ridge), search$values)
    }))
  }
  error <- vapply(found$fits, relative_error, 1, search$plain)
  data.frame(setting, poly_order = search$grid$poly_order, error, pivot = found$least_pivot)
}

# Coordinate descent. Along the third move a longer scale trades against a smaller ridge.
descend <- function(search) {
  tick <- progress_bar("Choosing settings", search$progress)
  sizes <- lengths(search$grid[names(search$best)])
  moves <- list(c(0, 0, 1, 0), c(0, 0, 0, 1), c(0, 0, 1, -1), c(0, 1, 0, 0), c(1, 0, 0, 0))
  repeat {
    from <- search$best
    for (move in unlist(lapply(moves, function(move) list(move, -move)), recursive = FALSE)) {
      point <- search$best
      while (identical(point, search$best) && all(point + move >= 1 & point + move <= sizes)) {
        point <- point + move
        search <- try_point(search, point)
        tick()
      }
    }
    if (identical(search$best, from)) {
      return(search)
    }
  }
}

# The best `settings`, and a table of all that was tried.
search_result <- function(search) {
  orders <- search$trials[[point_key(search$best)]]
  # Among equals, exactness on more polynomials costs nothing.
  chosen <- orders[max(which(orders$error <= least_error(search) * exp(least_improvement^2))), ]
  table <- do.call(rbind, unname(search$trials))
  list(
    settings = c(
      list(kernel = setting_kernel(search$grid, chosen)),
      chosen[c("poly_order", "standardize", "ridge")]
    ),
    search = table[!names(table) %in% c("medians", "pivot")]
  )
}
