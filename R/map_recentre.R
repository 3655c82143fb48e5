# A non-centred model writes its effects as scales and correlations applied to standard normals z.
# Recentring multiplies these out, so that the likelihood no longer depends on those hubs. It takes
# one step for each, in which some coordinates z[to] become own(hub) z[to] + other(hub) z[from].
#
# With a standard normal prior, the likelihood's gradient is g + z. The hub's gradient is then a sum
# of known products of that with z, plus its own prior's. A regression finds which are in the sum.

# A sampler holds the logarithm, or the logit within bounds, of a scale to one of these powers: a
# standard deviation, a variance or a precision.
scale_kinds <- expand.grid(
  power = c(1, 1 / 2, -1 / 2), transform = c("log", "logit"), stringsAsFactors = FALSE
)

most_scales <- 12 # with more hubs than this, what is left is no small problem
most_correlated <- 4 # effects of one group, which lie side by side as Stan stores a matrix's column
# The search takes so many `values`, within these `rows`. Its evidence is in standard errors.
step_search <- list(values = 6e5, rows = c(600, 2000), evidence = 4, tries = 6)
moved_columns <- 256 # that a step moves at once, so that the draws are copied only once
step_slack <- c(slope = 0.1, left = 0.05, exact = 0.005) # `left` is a share of the hub's gradient
slope_groups <- list(most = 400, stride = 12, parts = 4) # see grouped_slopes()

# A step's two multipliers, and their slopes in the hub over `own`.
step_shape <- function(step, hub) {
  if (step$transform == "correlation") {
    own <- 1 / cosh(hub)
    return(list(own = own, other = tanh(hub), own_slope = -tanh(hub), other_slope = own))
  }
  bounded <- step$transform == "logit"
  list(
    own = exp(step$power * if (bounded) stats::plogis(hub, log.p = TRUE) else hub), other = 0,
    own_slope = step$power * if (bounded) stats::plogis(-hub) else 1, other_slope = 0
  )
}

# How the coordinates `to` would have to move, were the hub to change and the step not.
step_motion <- function(step, x, shape = step_shape(step, x[, step$hub])) {
  motion <- shape$own_slope * x[, step$to, drop = FALSE]
  if (identical(step$to, step$from)) motion else motion + shape$other_slope * x[, step$from]
}

# The recentred sample, with its `steps` and their `hubs`.
recentre <- function(sample) {
  x <- sample$x
  grad <- sample$grad
  rows <- evenly_spaced(nrow(x), clamp(step_search$values %/% ncol(x), step_search$rows))
  likelihood <- grad[rows, , drop = FALSE] + x[rows, , drop = FALSE]
  steps <- list()
  log_slope <- 0
  tick <- progress_bar("Recentring", sample$progress)
  while (length(steps) < most_scales) {
    tick()
    step <- next_step(x[rows, , drop = FALSE], grad[rows, , drop = FALSE], likelihood, steps)
    if (is.null(step)) break
    shape <- step_shape(step, x[, step$hub])
    grad[, step$hub] <- grad[, step$hub] - length(step$to) * shape$own_slope
    for (at in chunks_of(length(step$to), moved_columns)) {
      part <- list(to = step$to[at], from = step$from[at])
      own_grad <- grad[, part$to, drop = FALSE]
      grad[, step$hub] <- grad[, step$hub] - rowSums(own_grad * step_motion(part, x, shape))
      grad[, part$to] <- own_grad / shape$own
      x[, part$to] <- shape$own * x[, part$to]
      if (step$transform == "correlation") {
        grad[, part$from] <- grad[, part$from] - shape$other * grad[, part$to]
        x[, part$to] <- x[, part$to] + shape$other * x[, part$from]
      }
      collect_young_garbage(x)
    }
    # The likelihood's gradient moves as the whole one does.
    shape_at_rows <- step_shape(step, x[rows, step$hub])
    likelihood[, step$to] <- likelihood[, step$to] / shape_at_rows$own
    likelihood[, step$from] <- likelihood[, step$from] - shape_at_rows$other * likelihood[, step$to]
    log_slope <- log_slope + length(step$to) * log(shape$own)
    steps <- c(steps, list(step))
    collect_garbage(x)
  }
  moved_sample(sample, list(x = x, grad = grad), log_slope, from_each(steps, "hub", 1L), steps)
}

# The step that best explains some hub's gradient, or NULL. Only the innermost one does so exactly,
# which puts correlations before their scales.
next_step <- function(x, grad, likelihood, steps) {
  hubs <- from_each(steps, "hub", 1L)
  scaled <- unlist(lapply(steps, function(step) if (step$transform != "correlation") step$to))
  open <- setdiff(seq_len(ncol(x)), c(hubs, scaled))
  best <- list(left = step_slack[["left"]])
  for (step in suspected_steps(x, grad, likelihood, open)) {
    tried <- fit_step(step, x, grad[, step$hub], likelihood)
    if (isTRUE(tried$left < best$left)) best <- tried
    if (best$left < step_slack[["exact"]] && step$transform != "log") break
  }
  if (!is.null(best$hub)) best
}

# Steps on all the `open` coordinates, for the hubs whose gradients are most like the products' sum.
suspected_steps <- function(x, grad, likelihood, open) {
  unit_grad <- unit_columns(grad[, open, drop = FALSE])
  suspects <- do.call(rbind, lapply(seq_len(most_correlated) - 1L, function(offset) {
    to <- open[(open - offset) %in% open]
    products <- unit_columns(likelihood[, to, drop = FALSE] * x[, to - offset, drop = FALSE])
    total <- rowSums(products)
    own <- column_dots(unit_grad[, match(to, open), drop = FALSE], products)
    likeness <- drop(cross_product(unit_grad, total)) - replace(0 * open, match(to, open), own)
    evidence <- abs(likeness) * sqrt(nrow(x) / sum(total^2))
    data.frame(hub = open, offset = rep(offset, length(open)), evidence)
  }))
  suspects <- suspects[which(suspects$evidence > step_search$evidence), ]
  suspects <- suspects[order(-suspects$evidence), ]
  rank <- stats::ave(suspects$evidence, suspects$offset == 0, FUN = seq_along)
  suspects <- suspects[rank <= step_search$tries, ]
  unlist(recursive = FALSE, Map(function(hub, offset) {
    others <- setdiff(open, hub)
    to <- others[(others - offset) %in% others]
    transforms <- if (offset == 0) unique(scale_kinds$transform) else "correlation"
    lapply(transforms[length(to) > 0], function(transform) {
      list(hub = hub, transform = transform, power = 1, to = to, from = to - offset)
    })
  }, suspects$hub, suspects$offset))
}

# The step on the coordinates that are in the sum, and the share of the hub's gradient that is
# `left`. Differences between draws with nearly the same hub remove its prior, whatever that is.
fit_step <- function(step, x, hub_grad, likelihood) {
  sorted <- order(x[, step$hub])
  products <- diff((likelihood[, step$to, drop = FALSE] * step_motion(step, x))[sorted, ])
  products <- as.matrix(products)
  response <- diff(hub_grad[sorted])
  slopes <- grouped_slopes(products, response, step$to)
  powers <- if (step$transform == "correlation") 1 else unique(scale_kinds$power)
  members <- lapply(powers, function(power) which(abs(slopes - power) < step_slack[["slope"]]))
  kept <- members[[which.max(lengths(members))]]
  step$power <- powers[[which.max(lengths(members))]]
  step[c("to", "from")] <- list(step$to[kept], step$from[kept])
  left <- response - step$power * rowSums(products[, kept, drop = FALSE])
  # A correlation mixes one effect of each group into another.
  sound <- step$transform != "correlation" || !any(step$from %in% step$to)
  c(step, left = if (sound) stats::median(abs(left)) / stats::median(abs(response)) else Inf)
}

# Least-squares slopes, which are multiples of a half. Too many to fit singly share a slope in runs,
# since a block's `columns` are consecutive or evenly strided. Runs are split where slopes change.
grouped_slopes <- function(products, response, columns) {
  if (length(columns) <= min(slope_groups$most, length(response) / 2)) {
    return(least_squares(products, response))
  }
  place <- order(order(columns %% slope_groups$stride))
  fixed <- c(1, 1 + cumsum(table(columns %% slope_groups$stride)))
  starts <- fixed
  level <- NULL
  repeat {
    changes <- union(which(starts %in% fixed), which(diff(level) != 0) + 1)
    beside <- intersect(c(changes - 1, changes), seq_along(starts[-1]))
    finer <- unlist(lapply(beside, function(k) {
      round(seq(starts[[k]], starts[[k + 1]], length.out = slope_groups$parts + 1))
    }))
    if (all(finer %in% starts) || length(starts) > length(response) / 2) break
    starts <- sort(union(starts, finer))
    group <- findInterval(place, starts)
    slopes <- least_squares(t(rowsum(t(products), group)), response)
    level <- round(2 * slopes)
  }
  slopes[group]
}

# The entries of the prior's precision that the steps have made, as functions of the draws `x`.
# One group stands for each block.
prior_precisions <- function(steps, x) {
  groups <- unique(lapply(steps, function(step) {
    members <- step$to[[1]]
    for (other in rep(steps, 2)) {
      tied <- other$to %in% members | other$from %in% members
      members <- union(members, c(other$to[tied], other$from[tied]))
    }
    sort(members)
  }))
  do.call(cbind, lapply(groups, function(members) {
    # Each standard normal, as a draw-by-member matrix of multiples of the effects.
    normals <- lapply(members, function(j) outer(rep(1, nrow(x)), members == j))
    for (step in rev(steps)) {
      shape <- step_shape(step, x[, step$hub])
      for (k in which(step$to %in% members)) {
        at <- match(c(step$to[[k]], step$from[[k]]), members)
        normals[[at[[1]]]] <- (normals[[at[[1]]]] - shape$other * normals[[at[[2]]]]) / shape$own
      }
    }
    pairs <- which(lower.tri(diag(length(members)), diag = TRUE), arr.ind = TRUE)
    Reduce(`+`, lapply(normals, function(normal) normal[, pairs[, 1]] * normal[, pairs[, 2]]))
  }))
}
