# From one draw to another the log density must change by the integral of the gradient. That holds
# draw by draw, so it shows faults far smaller than the Monte Carlo error.

# A misfit below this, in the log density, counts in the standard errors but earns no warning.
tolerated_misfit <- 1e-4

# How far the log density is from the one that the gradients describe: by a `jump`, and by a smooth
# `drift` across the posterior. A mean can be off by about as many standard deviations.
density_misfit <- function(job) {
  density <- job$draws$density
  found <- if (!is.null(density$values)) compare_draws(job, density)
  list(
    jump = max(0, density$jump, found$jump), drift = max(0, density$slope_error, found$drift)
  )
}

diagnose_density <- function(misfit, density) {
  if (max(unlist(misfit)) <= tolerated_misfit) {
    return(NULL)
  }
  paste0(
    if (misfit$jump > misfit$drift) {
      paste0(
        "The log density jumps, by up to ", signif(misfit$jump, 2), ", and gradients cannot see a ",
        "jump. Smooth the step, or sum out what switches, as for a change point."
      )
    } else {
      paste0(
        "The gradients are not those of the log density, which strays from their integral by ",
        "about ", signif(misfit$drift, 2), " across the posterior. Look for a term that they ",
        "leave out, such as a prior, a Jacobian or a step, or tighten an ODE solver's tolerance."
      )
    },
    if (!is.null(density$bounds)) " If `lp__` is not the density that `grad` belongs to, drop it."
  )
}

compare_draws <- function(job, density) {
  kept <- which(is.finite(density$values[job$nodes$rows]))
  kept <- kept[evenly_spaced(length(kept), 1000)]
  if (length(kept) < 30) {
    return(NULL)
  }
  kept <- kept[central_rows(job$nodes$x[kept, , drop = FALSE])]
  sample <- subset_nodes(job$nodes, kept)
  map <- try_standardizer(sample$x, if (ncol(sample$x) <= 300) "full" else "diagonal")
  if (is.null(map)) {
    return(NULL)
  }
  rows <- job$nodes$rows[kept]
  values <- density$values[rows]
  pairs <- integrate_gradients(standardize_nodes(sample, map), job$mode[kept])
  noise <- density_noise(job$draws, rows)
  pairs$bound <- pairs$bound + noise[pairs$from] + noise[pairs$to]
  misfit_of <- function(values) judge_pairs(pairs, values, ncol(sample$x))
  if (is.null(density$bounds)) {
    return(misfit_of(values))
  }
  variables <- job$draws$variables[rows, , drop = FALSE]
  rescale_density(values, variables, density$bounds, pairs, misfit_of)
}

# What rounding alone can put between a draw's log density and its gradient's integral.
density_noise <- function(draws, rows) {
  values <- cbind(draws$density$values[rows])
  x <- draws$x[rows, , drop = FALSE]
  steps <- written_precision(x)$step
  if (!is.null(draws$density$bounds)) {
    # Bounded values were rounded before they were unconstrained.
    variables <- draws$variables[rows, , drop = FALSE]
    moved <- variables + by_column(written_precision(variables)$step, length(rows))
    steps <- abs(suppressWarnings(unconstrain(moved, draws$density$bounds)) - x)
    steps[!is.finite(steps)] <- 1
  } else {
    steps <- by_column(steps, length(rows))
  }
  written_precision(values)$step + rounding_of(values) + 1e-8 +
    rowSums((abs(draws$grad[rows, , drop = FALSE]) + 1e-3) * steps)
}

# Pairs of draws, `from` and `to`, with the `integral` of the gradient between them and a `bound` on
# its error. A polynomial fitted to the gradients is integrated exactly, and the rest by trapezoids.
integrate_gradients <- function(view, mode) {
  n <- nrow(view$x)
  neighbours <- nearest_rows(view$x, 8)
  from <- c(row(neighbours), seq_len(n))
  to <- c(neighbours, (seq_len(n) + n %/% 2) %% n + 1)
  near <- seq_along(from) <= length(neighbours)
  across <- function(values) values[to, , drop = FALSE] - values[from, , drop = FALSE]
  steps <- across(view$x)
  distance <- sqrt(rowSums(steps^2))
  potential <- fit_potential(view)
  rest <- view$grad - potential$grad
  trapezoid <- rowSums((rest[to, , drop = FALSE] + rest[from, , drop = FALSE]) * steps) / 2

  # Between neighbours the rest varies no more than it does around them. Far apart, Poincare's
  # inequality bounds its integral by its size.
  change <- sqrt(rowSums(across(rest)^2))
  around <- apply(matrix(change[near], n), 1, max)
  size <- sqrt(rowSums(rest^2))
  bound <- ifelse(
    near, distance * pmax(around[from], around[to]) / (2 * sqrt(ncol(steps))),
    size[from] + size[to] + mean(size)
  )
  # Nothing is known of what lies in a gap between draws.
  kept <- mode[from] == mode[to] & (!near | distance <= stats::quantile(distance[near], 0.97))
  integral <- potential$values[to] - potential$values[from] + trapezoid
  data.frame(from, to, near, distance, integral, bound)[kept, ]
}

nearest_rows <- function(x, count) {
  inner <- gram(t(x))
  distances <- diag(inner) - 2 * inner
  diag(distances) <- Inf
  t(apply(distances, 2, function(column) order(column)[seq_len(count)]))
}

judge_pairs <- function(pairs, values, d) {
  gap <- abs(values[pairs$to] - values[pairs$from] - pairs$integral)
  excess <- gap / pairs$bound
  typical <- function(values, rows) if (any(rows)) stats::median(values[rows]) else 0
  near <- pairs$near
  drifts <- typical(excess, near) > 1 || typical(excess, !near) > 1
  drift <- if (drifts) 1.5 * sqrt(d) * typical(gap / pairs$distance, near | d == 1) else 0
  jumps <- near & gap > 10 * (pairs$bound + drift * pairs$distance)
  list(jump = max(0, gap[jumps]), drift = drift)
}
