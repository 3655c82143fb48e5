# Nothing at an approximation's draws shows how much of the posterior lies beyond them. So a few
# short Hamiltonian chains set out from them to see. No estimate is made from those chains.

scouting <- list(chains = 4, moves = 125, settling = 25, most_steps = 15, acceptance = 0.8)
curvature_fit <- list(rows_per_column = 4, columns = 300) # beyond these, the scales are diagonal
trial_points <- list(count = 100, share = 0.98) # the quantile of their residuals that counts
most_growth <- 1e16 # which stands for a point with no gradient
exact_residual <- 1e-10 # in standard units; anything less is rounding

# In the parameter where it is most: the `share` of the posterior beyond the range of `x`, and the
# `weight` of a fit's largest residual there. That takes residuals to grow as the squared distance,
# unless those of the gradients are seen to grow faster.
beyond_draws <- function(model, x, grad, spheres) {
  if (!all(is.finite(grad))) {
    stop_stein(
      "nonfinite", "The approximation strays where the model has no finite gradient, as in row ",
      which(!is.finite(rowSums(grad)))[[1]], ". Run it for longer, or sample with NUTS."
    )
  }
  gradient <- function(at) tryCatch(model$gradient(unname(at)), error = function(e) NaN * at)
  line <- if (length(spheres) == 0) gradient_line(x, grad)
  scales <- line$root %||% apply(x, 2, stats::sd)
  tick <- progress_bar("Looking beyond the draws", interactive(), scouting$chains)
  with_own_seed({
    seen <- bind_rows(lapply(evenly_spaced(nrow(x), scouting$chains), function(row) {
      on.exit(tick())
      scout_chain(gradient, x[row, ], scales)
    }))
    growth <- if (!is.null(line)) residual_growth(line, gradient, seen)
  })
  # Of a unit vector, the draws have kept only the direction.
  for (columns in spheres) seen[, columns] <- seen[, columns] / row_norms(abs(seen[, columns]))
  centre <- drop(column_quantiles(x, 1 / 2))
  reach <- pmax(abs(centred_ranges(x, centre)), tiny)
  distance <- pmax((centre - t(seen)) / reach[1, ], (t(seen) - centre) / reach[2, ])
  beyond <- distance > 1
  weight <- max(rowMeans(beyond * pmin(distance^2, most_growth)), growth)
  c(share = max(rowMeans(beyond)), weight = weight)
}

# Draws on a plateau can look exactly normal, and know nothing of the cliff beside them. So their
# `line` is tried where its own normal lies, and where the posterior was `seen`.
residual_growth <- function(line, gradient, seen) {
  count <- trial_points$count
  normal <- t(line$mean + line$root %*% matrix(stats::rnorm(ncol(seen) * count), ncol(seen)))
  sets <- list(normal, seen[evenly_spaced(nrow(seen), count), , drop = FALSE])
  max(vapply(sets, function(points) {
    found <- matrix(apply(points, 1, gradient), nrow(points), byrow = TRUE)
    growth <- scale_columns(abs(found - line$at(points)), 1 / line$furthest)
    growth[!is.finite(growth) | growth > most_growth] <- most_growth
    max(column_quantiles(growth, trial_points$share)) - 1
  }, 1))
}

# The gradients as a linear function `at()` any points, with each one's `furthest` residual, and the
# `mean` and a `root` of the covariance of the normal that has them. NULL if the draws are too few.
gradient_line <- function(x, grad) {
  distinct <- unique(first_equal_row(x))
  if (ncol(x) > min(curvature_fit$columns, length(distinct) / curvature_fit$rows_per_column)) {
    return(NULL)
  }
  x <- x[distinct, , drop = FALSE]
  spread <- pmax(apply(x, 2, stats::sd), tiny)
  design <- function(points) cbind(1, affine_columns(points, colMeans(x), 1 / spread))
  fit <- qr(design(x))
  if (fit$rank <= ncol(x)) {
    return(NULL)
  }
  responses <- scale_columns(grad[distinct, , drop = FALSE], spread)
  weights <- qr.coef(fit, responses)
  residuals <- qr.resid(fit, responses)
  slopes <- weights[-1, , drop = FALSE]
  axes <- eigen(-(slopes + t(slopes)) / 2, symmetric = TRUE)
  # A curvature cannot be told from zero within its own error.
  doubt <- sqrt(colMeans((residuals %*% axes$vectors)^2) / nrow(x))
  root <- scale_columns(axes$vectors, 1 / sqrt(abs(axes$values) + doubt + exact_residual))
  list(
    at = function(points) scale_columns(design(points) %*% weights, 1 / spread),
    furthest = (apply(abs(residuals), 2, max) + exact_residual) / spread, root = spread * root,
    mean = colMeans(x) + spread * drop(root %*% crossprod(root, weights[1, ]))
  )
}

# The positions of one chain, as rows. Its step keeps adapting, which is exact enough for a look.
scout_chain <- function(gradient, position, scales) {
  state_at <- function(position) {
    found <- gradient(position)
    force <- if (is.matrix(scales)) c(found) %*% scales else scales * found
    list(position = position, force = c(force), log_density = attr(found, "log_prob"))
  }
  state <- state_at(position)
  step <- length(position)^(-1 / 4) / 2
  seen <- matrix(0, scouting$moves, length(position))
  for (move in seq_len(scouting$moves)) {
    proposal <- leapfrog(state, state_at, scales, step, sample.int(scouting$most_steps, 1))
    if (stats::runif(1) < proposal$chance) state <- proposal$state
    step <- step * exp(2 * (proposal$chance - scouting$acceptance) / sqrt(move))
    seen[move, ] <- state$position
  }
  seen[-seq_len(scouting$settling), , drop = FALSE]
}

# A proposed `state`, and the `chance` of accepting it.
leapfrog <- function(state, state_at, scales, step, count) {
  momentum <- stats::rnorm(length(state$position))
  start <- state$log_density - sum(momentum^2) / 2
  for (k in seq_len(count)) {
    momentum <- momentum + step / 2 * state$force
    velocity <- if (is.matrix(scales)) drop(scales %*% momentum) else scales * momentum
    state <- state_at(state$position + step * velocity)
    momentum <- momentum + step / 2 * state$force
    if (!all(is.finite(c(momentum, state$log_density)))) {
      return(list(chance = 0))
    }
  }
  list(state = state, chance = min(1, exp(state$log_density - sum(momentum^2) / 2 - start)))
}
