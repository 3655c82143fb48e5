# A non-centred model writes its effects as scales and correlations applied to standard normals z.
# Recentring multiplies these out, so that the likelihood no longer depends on those hubs. It takes
# one step for each, in which some coordinates z[to] become own(hub) z[to] + other(hub) z[from].
#
# A step's `spline` in its `hub` gives the logarithm of the scale, or the Fisher transform of the
# `correlation`. So it does not matter how the sampler holds either.

most_scales <- 12 # with more hubs than this, what is left is no small problem
step_rows <- list(values = 6e5, range = c(600, 2000)) # that the search for steps takes
moved_columns <- 256 # that a step moves at once, so that the draws are copied only once

# A step's two multipliers, and their slopes in the hub over `own`.
step_shape <- function(step, hub) {
  shape_at(step$correlation, spline_at(step$spline, hub), spline_at(step$spline, hub, 1))
}

# The same, from the `level` and the `rate` of its spline.
shape_at <- function(correlation, level, rate) {
  if (!correlation) {
    return(list(own = exp(level), other = 0, own_slope = rate, other_slope = 0))
  }
  own <- 1 / cosh(level)
  list(own = own, other = tanh(level), own_slope = -rate * tanh(level), other_slope = rate * own)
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
  rows <- spanning_rows(x, clamp(step_rows$values %/% ncol(x), step_rows$range))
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
      if (step$correlation) {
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
  inverse <- new_inverse(uncentre, steps)
  hubs <- from_each(steps, "hub", 1L)
  moved_sample(sample, list(x = x, grad = grad), log_slope, inverse, hubs, steps)
}

uncentre <- function(x, steps) {
  log_slope <- 0
  for (step in rev(steps)) {
    shape <- step_shape(step, x[, step$hub])
    x[, step$to] <- (x[, step$to] - shape$other * x[, step$from]) / shape$own
    log_slope <- log_slope + length(step$to) * log(shape$own)
  }
  list(x = x, log_slope = log_slope)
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
      for (k in which(step$to %in% members)) {
        shape <- step_shape(step, x[, step$hub])
        at <- match(c(step$to[[k]], step$from[[k]]), members)
        normals[[at[[1]]]] <- (normals[[at[[1]]]] - shape$other * normals[[at[[2]]]]) / shape$own
      }
    }
    pairs <- which(lower.tri(diag(length(members)), diag = TRUE), arr.ind = TRUE)
    Reduce(`+`, lapply(normals, function(normal) normal[, pairs[, 1]] * normal[, pairs[, 2]]))
  }))
}
