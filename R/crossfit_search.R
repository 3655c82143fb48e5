# Chooses the settings that the user left open, by a local search on held-out error. It runs on a
# subsample of the nodes and of the quantities, so its cost stops growing with either.

search_scales <- 2^(-3:5) # in median distances
search_ridges <- 10^seq(-12, 0, by = 2)

# A move must cut the held-out error by this much on the log scale, so that rounding never decides.
least_improvement <- 0.01

search_size <- function(n, basis) min(n, max(1000, min(n / 4, 2000), 2 * basis))

# Returns the complete `settings`, and a table of all that was tried. After the first few settings,
# `is_futile(error)` may end the search.
tune <- function(job, values, given, is_futile = function(error) FALSE) {
  n <- nrow(values)
  d <- ncol(job$nodes$x)
  rows <- evenly_spaced(n, search_size(n, basis_size(d, given$poly_order %||% 0)))
  values <- values[rows, evenly_spaced(ncol(values), 40), drop = FALSE]
  grid <- search_grid(given, length(rows), n, d)
  score <- held_out_scorer(subset_nodes(job$nodes, rows), values)
  views <- lapply(stats::setNames(nm = grid$standardize), function(type) {
    search_view(job$view(type, rows), given, grid$poly_order)
  })

  tick <- progress_bar("Choosing settings", job$progress)
  tried <- list()
  evaluate <- function(point) {
    key <- paste(point, collapse = " ")
    if (is.null(tried[[key]])) {
      setting <- Map(`[[`, grid[names(point)], point)
      tried[[key]] <<- with_idle_ridge(tried, setting) %||%
        try_setting(setting, views[[setting$standardize]], values, grid, score)
      tick()
    }
    min(tried[[key]]$score)
  }
  best <- best_corner(evaluate, grid)
  if (!is_futile(exp(evaluate(best)))) best <- descend(evaluate, grid, best)
  orders <- tried[[paste(best, collapse = " ")]]
  # Among equals, exactness on more polynomials costs nothing.
  chosen <- orders[max(which(orders$score <= min(orders$score) + least_improvement / 10)), ]
  settings <- list(
    kernel = setting_kernel(grid, chosen), poly_order = chosen$poly_order,
    standardize = chosen$standardize, ridge = chosen$ridge
  )
  table <- do.call(rbind, unname(tried))
  table$error <- exp(table$score)
  list(settings = settings, search = table[!names(table) %in% c("medians", "score", "pivot")])
}

# Ridges far below every pivot of the factorisation all give the same fit, so one trial serves them.
with_idle_ridge <- function(tried, setting) {
  same <- setdiff(names(setting), "ridge")
  known <- Find(function(trial) {
    identical(lapply(trial[same], `[[`, 1), setting[same]) &&
      max(trial$ridge, setting$ridge) < 1e-3 * trial$pivot[[1]]
  }, tried)
  if (!is.null(known)) replace(known, "ridge", setting$ridge)
}

search_grid <- function(given, sample_size, n, d) {
  can_whiten <- d > 1 && d <= 2000 && whitening_shrinkage(n, d) < 1
  grid <- list(standardize = given$standardize %||% c(if (can_whiten) "full", "diagonal"))
  top_order <- affordable_poly_order(sample_size, d)
  if (!has_kernel(given)) {
    orders <- given$poly_order %||% seq_len(max(1, top_order))
    ridges <- given$ridge %||% polynomial_ridges(sample_size, d, max(orders))
    return(c(grid, list(order = NA, medians = NA, ridge = ridges, poly_order = orders)))
  }
  c(grid, list(
    family = given$kernel$family, order = given$kernel$order %||% 1:2,
    medians = if (is.null(given$kernel$lengthscale)) search_scales else 1,
    ridge = given$ridge %||% search_ridges, poly_order = given$poly_order %||% 0:top_order
  ))
}

# What all settings with one standardisation share.
search_view <- function(nodes, given, poly_order) {
  if (!has_kernel(given)) {
    return(list(nodes = nodes, unit = NA))
  }
  nodes$constraints <- fold_constraints(nodes, poly_order)
  list(nodes = nodes, unit = given$kernel$lengthscale %||% median_distance(nodes$x))
}

setting_kernel <- function(grid, setting) {
  if (is.null(grid$family)) {
    return("none")
  }
  stein_kernel(grid$family, setting$lengthscale, setting$order)
}

try_setting <- function(setting, view, values, grid, score) {
  setting$lengthscale <- setting$medians * view$unit
  settings <- list(kernel = setting_kernel(grid, setting), ridge = setting$ridge)
  fit <- function(orders) {
    fit_space(main_space(settings), view$nodes, c(settings, list(poly_order = orders)), values)
  }
  # A kernel's factorisation serves every polynomial order at once.
  orders <- if (has_kernel(settings)) list(grid$poly_order) else grid$poly_order
  rules <- unname(do.call(c, lapply(orders, fit)))
  data.frame(
    setting,
    poly_order = grid$poly_order, score = vapply(rules, score, 1),
    pivot = rules[[1]]$least_pivot %||% 0
  )
}

# Returns a function that gives a rule's mean log error, relative to the MCMC average's.
held_out_scorer <- function(nodes, values) {
  # The mean absolute residual is steady under heavy tails. The weighted one sees wild weights,
  # which interpolate well and integrate badly. Either alone picks worse settings.
  error <- function(rule) {
    weighted <- sqrt(column_dots(rule$weights * rule$residuals))
    sqrt(colSums(nodes$count * abs(rule$residuals)) * weighted) * (rule$flattery %||% 1)
  }
  baseline <- error(fit_space("mcmc", nodes, list(), values)[[1]])
  function(rule) {
    ratio <- log(pmax(error(rule) / baseline, 1e-8))[baseline > 0]
    # A quantity that does worse than the average falls back on it, and so should barely count;
    # a little keeps a slope for the search to follow.
    score <- if (length(ratio) > 0) mean(pmin(ratio, 0) + 0.05 * pmax(ratio, 0)) else 0
    if (is.finite(score)) score else Inf
  }
}

# A point is a position in the grid. This is the best standardising and order at the first scale.
best_corner <- function(evaluate, grid) {
  start <- c(medians = match(4, grid$medians, 1), ridge = match(default_ridge, grid$ridge, 1))
  corners <- expand.grid(lapply(grid[c("standardize", "order")], seq_along))
  points <- lapply(seq_len(nrow(corners)), function(i) c(unlist(corners[i, ]), start))
  scores <- vapply(points, evaluate, 1)
  points[[which(scores <= min(scores) + least_improvement)[[1]]]]
}

# Coordinate descent.
descend <- function(evaluate, grid, best) {
  sizes <- lengths(grid[names(best)])
  # Along the third move a longer scale trades against a smaller ridge.
  moves <- list(c(0, 0, 1, 0), c(0, 0, 0, 1), c(0, 0, 1, -1), c(0, 1, 0, 0), c(1, 0, 0, 0))
  moves <- unlist(lapply(moves, function(move) list(move, -move)), recursive = FALSE)
  improves <- function(point) {
    all(point >= 1 & point <= sizes) && evaluate(point) < evaluate(best) - least_improvement
  }
  repeat {
    from <- best
    for (move in moves) while (improves(best + move)) best <- best + move
    if (identical(best, from)) {
      return(best)
    }
  }
}
