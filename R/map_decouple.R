# New coordinates in which a hierarchical posterior is close to independent normals. Each coordinate
# in turn becomes its standardised distance from its conditional mean, given those that remain. As
# in Gaussian elimination, taking the groups first and the hubs last keeps every step small. The
# gradients follow by the chain rule, so a poor step loses gain and never validity.

conditional_term_scale <- 400 # see term_budget()
most_given <- 48 # coordinates that one conditional may depend on
most_hubs <- 24
hub_use_share <- 1 / 8 # a hub is used at least this share as often as the most used one
gradient_neighbours <- 13 # each coordinate's own, and the twelve most like it
trial_terms <- 18 # enough to see which coordinates a conditional uses
hub_test <- list(columns = 200, rows = c(1000, 4000), values = 1e7) # bounds on that test's cost
strongest_evidence <- 4 # in standard errors, that one coordinate may give for a hub
cheap_steps <- 100 # rescalings that leave as much garbage as one conditional

# A term must not be fitted without each fold twice over. So `before_whitening`, the affine ones are
# the same for all folds. A `curved` ridge is no hierarchy: every coordinate is a hub, the best
# fitted go first, and long tails come from its bend, which a change of margin would hide.
decouple <- function(sample, before_whitening = FALSE, curved = FALSE) {
  x <- sample$x
  grad <- sample$grad
  dimnames(x) <- dimnames(grad) <- NULL
  d <- ncol(x)
  log_slope <- 0
  taken <- list()
  # A step has the new `x` and `grad` of coordinate j, the logarithm of its slope and its `inverse`.
  # It may have `used` some of the `given` coordinates, and then has an `added_grad` for each.
  take <- function(step, j, given = integer()) {
    used <- given[step$used]
    if (!is.null(step)) {
      x[, j] <<- step$x
      grad[, j] <<- step$grad
      grad[, used] <<- grad[, used] + step$added_grad
      log_slope <<- log_slope + step$log_slope
      taken[[length(taken) + 1]] <<- list(j = j, used = used, inverse = step$inverse)
    }
    used
  }
  for (j in seq_len(d)) {
    collect_garbage(x, j / cheap_steps)
    take(unit_scale(x[, j], grad[, j]), j)
  }
  for (j in if (!curved) long_tailed(x)) {
    margin <- normalize_margin(x[, j], grad[, j])
    take(margin, j)
    if (!is.null(margin)) take(unit_scale(x[, j], grad[, j]), j)
  }
  tick <- progress_bar("Decoupling", sample$progress, 2 * d)
  # A marginal likelihood feels every conditional's error at once, so its terms get more rows.
  most_rows <- if (before_whitening) growth_rows else small_growth$rows
  graph <- find_dependence(x, grad, sample$count, most_rows, tick)
  if (curved) graph[c("hubs", "order")] <- list(order(graph$errors))
  collect_garbage(x)
  limits <- small_limits(term_budget(sample, conditional_term_scale), most_rows = most_rows)
  remains <- rep(TRUE, d)
  for (j in graph$order[-d]) {
    tick()
    collect_garbage(x, j)
    remains[[j]] <- FALSE
    hubs <- graph$hubs[remains[graph$hubs]]
    near <- graph$neighbours[[j]]
    given <- utils::head(union(hubs, near[remains[near]]), most_given)
    others <- x[, given, drop = FALSE]
    step <- condition_on(
      x[, j], grad[, j], others, sample$count, limits, length(hubs), before_whitening
    )
    used <- take(step, j, given)
    take(refine_on(x[, j], grad[, j], x[, hubs, drop = FALSE], before_whitening), j, hubs)
    # Those that a coordinate depended on are neighbours once it is gone.
    for (a in setdiff(used, hubs)) graph$neighbours[[a]] <- union(used, graph$neighbours[[a]])
  }
  inverse <- new_inverse(couple, taken)
  moved_sample(sample, list(x = x, grad = grad), log_slope, inverse, graph$hubs)
}

couple <- function(x, taken) {
  log_slope <- 0
  for (step in rev(taken)) {
    old <- step$inverse(x[, step$j], x[, step$used, drop = FALSE])
    x[, step$j] <- old$x
    log_slope <- log_slope + old$log_slope
  }
  list(x = x, log_slope = log_slope)
}

unit_scale <- function(x, grad) {
  spread <- stats::sd(x)
  list(
    x = (x - mean(x)) / spread, grad = grad * spread, log_slope = -log(spread),
    inverse = new_inverse(undo_unit_scale, mean(x), spread)
  )
}

undo_unit_scale <- function(z, given, centre, spread) {
  list(x = centre + spread * z, log_slope = -log(spread))
}

# The `hubs` that many coordinates depend on, each one's `neighbours`, the `errors` of their trial
# fits, and the `order` to take them in.
find_dependence <- function(x, grad, count, most_rows, tick) {
  d <- ncol(x)
  neighbours <- closest_columns(grad, grad, gradient_neighbours)
  suspects <- hub_suspects(x, grad)
  limits <- small_limits(trial_terms, most_rounds = 3, most_rows)
  uses <- errors <- numeric(d)
  for (batch in growth_batches(d)) {
    collect_young_garbage(x)
    problems <- lapply(seq_along(batch), function(k) {
      j <- batch[[k]]
      given <- setdiff(union(suspects, neighbours[[j]]), j)
      list(responses = x[, j], factors = given, directions = c(1L, 1L + k))
    })
    table <- conditional_table(grad[, batch], x)
    grown <- grow_each(table, problems, count, limits)
    errors[batch] <- from_each(grown, "error")
    for (k in seq_along(batch)) {
      tick()
      given <- problems[[k]]$factors
      uses[given] <- uses[given] + tabulate(grown[[k]]$terms[-1, ], length(given))
    }
  }
  # Scales multiply other factors, and so are used most. They go last, since the rest is closest to
  # Gaussian given them.
  hubs <- utils::head(order(-uses, -errors), most_hubs)
  hubs <- hubs[uses[hubs] >= min(max(d / 2, hub_use_share * max(uses)), max(uses))]
  order <- c(setdiff(order(errors), hubs), rev(hubs))
  list(hubs = hubs, neighbours = neighbours, errors = errors, order = order)
}

# The coordinates that shift or stretch many others, by a test that is linear in their number.
hub_suspects <- function(x, grad) {
  columns <- evenly_spaced(ncol(x), hub_test$columns)
  rows <- evenly_spaced(nrow(x), clamp(hub_test$values / ncol(x), hub_test$rows))
  slope <- grad[rows, columns, drop = FALSE]
  shift <- x[rows, columns, drop = FALSE] + scale_columns(slope, 1 / (colMeans(slope^2) + tiny))
  signs <- unit_columns(cbind(shift, shift * slope))
  evidence <- cross_product(x[rows, , drop = FALSE], signs)
  # One strong link counts for little, and a weak one in the same direction for all adds up.
  stretch <- evidence[, -seq_along(columns), drop = FALSE]
  score <- rowSums(pmin(evidence^2, strongest_evidence^2)) +
    rowSums(pmin(pmax(stretch, -2), 2))^2 / length(columns)
  utils::head(order(-score), most_hubs)
}
