# The gradients of chains from nimble or JAGS, by a nimble model.

# `draws_of` makes what nimble_gradients() returns into draws.
nimble_draws <- function(model, table, dialect, draws_of) {
  if (!inherits(model, "modelBaseClass")) {
    stop_stein(
      "model", "`model` must come from `nimble::nimbleModel()`, but it is of class ",
      name_list(class(model)), ". For a JAGS model, use `nimble::readBUGSmodel(file, data)`."
    )
  }
  check_installed("nimble", "Reading a nimble model", "model")
  if (!is.null(dialect)) dialect <- check_choice(dialect, names(dialects), "dialect")
  # Only nimble writes a space between two indices.
  if (any(grepl(", ", colnames(table$values), fixed = TRUE))) dialect <- dialect %||% "nimble"
  read <- function(model) nimble_gradients(model, table$values, table$deviance)
  free <- read_in_dialect(model, dialect, read, draws_of)
  draws <- with_nimble_model(draws_of(free), model)
  draws$conditional_means <- free$conditional_means
  draws
}

nimble_gradients <- function(model, values, deviance) {
  layout <- nimble_layout(model, colnames(values))
  latent <- check_finite(values[, layout$columns, drop = FALSE], "x")
  density <- nimble_density(model, layout, latent)
  point <- density$point_of(latent)
  bounds <- parameter_bounds(point, density$lower, density$upper)
  free <- unconstrain(point, bounds)
  check_same_bugs_model(density, point, values, layout, deviance)

  of_free <- unconstrain_density(density$value, bounds)
  noise <- evaluation_noise(of_free, free)
  free_steps <- difference_steps(free, noise)
  steps <- matrix(free_steps, nrow(free), ncol(free), byrow = TRUE)
  for (j in bounds$columns) {
    change <- bound_derivatives(point[, j], bounds$lower[[j]], bounds$upper[[j]])
    steps[, j] <- steps[, j] * change$slope
  }
  shown <- conditional_columns(density, point, layout, colnames(values))
  slopes <- 1 + seq_len(ncol(point))
  gradients <- function(rows, scale = 1) {
    found <- evaluate_nimble(density, point, scale * steps[rows, , drop = FALSE], rows, shown)
    at <- point[rows, , drop = FALSE]
    found[, slopes] <- unconstrain_gradient(found[, slopes, drop = FALSE], at, bounds)
    found
  }
  found <- on_distinct_rows(point, gradients)
  grad <- found[, slopes, drop = FALSE]
  log_density <- found[, 1] + log_jacobian(point, bounds)
  probe <- probe_density(of_free, free, grad, log_density, noise, free_steps)
  probe <- add_difference_error(probe, free, grad, function(rows) gradients(rows, 0.5)[, slopes])
  list(
    x = free, grad = grad, density = density_record(log_density, probe),
    conditional_means = if (length(shown) > 0) {
      `colnames<-`(found[, -c(1, slopes), drop = FALSE], names(shown))
    }
  )
}

# For each of the `rows`, the log density, its gradient, and the conditional means that are `shown`.
evaluate_nimble <- function(density, point, steps, rows, shown) {
  tick <- progress_bar("Getting gradients", interactive(), length(rows))
  own <- seq_len(ncol(point) + 1)
  wanted <- c(own, length(own) + unname(shown))
  t(vapply(seq_along(rows), function(i) {
    tick()
    found <- density$evaluate(point[rows[[i]], ], steps[i, ])
    if (!all(is.finite(found[own]))) stop_bugs_gradient(found[own], colnames(point), rows[[i]])
    found[wanted]
  }, numeric(length(wanted))))
}

# A model with other code or data would give plausible gradients of another posterior. JAGS's
# deviance shows that, and so does any monitored node that the model computes.
check_same_bugs_model <- function(density, point, values, layout, deviance) {
  rows <- evenly_spaced(nrow(point), 5)
  states <- layout$states
  if (anyNA(states$columns)) {
    deviance <- NULL
    changed <- name_stems(names(layout$computed)) %in% name_stems(unlist(states$groups))
    layout$computed <- layout$computed[!changed]
  }
  stored <- cbind(values[rows, layout$computed, drop = FALSE], deviance = deviance[rows])
  if (ncol(stored) == 0) {
    return(invisible())
  }
  computed <- do.call(rbind, lapply(rows, function(row) {
    density$value(point[row, ])
    if (length(states$columns) > 0 && !anyNA(states$columns)) {
      chosen <- replace(states$lowest, seq_along(states$columns), values[row, states$columns])
      density$given_states(point[row, ], chosen)
      density$recalculate()
    }
    c(density$node_values(names(layout$computed)), if (!is.null(deviance)) density$deviance())
  }))
  gap <- computed - stored
  # Samplers differ in the constants that they keep.
  if (!is.null(deviance)) gap[, "deviance"] <- gap[, "deviance"] - gap[[1, "deviance"]]
  digits <- max(written_precision(point)$digits[[1]], written_precision(stored)$digits)
  size <- apply(abs(stored), 2, max)
  wrong <- which(apply(abs(gap), 2, max) > max(1e-7, 10^(3 - digits)) * size + 1e-12)
  if (length(wrong) > 0) {
    stop_stein(
      "model", "`model` does not reproduce the chains' ", name_list(colnames(stored)[wrong]),
      ", so its gradients would belong to another posterior. Build it from the code and data ",
      "that were sampled. If you summed nodes out on purpose, drop those columns."
    )
  }
}

stop_bugs_gradient <- function(found, names, row) {
  if (!is.finite(found[[1]])) {
    stop_stein(
      "model", "`model` gives row ", row, " a log density of ", found[[1]], ". Build it with ",
      "all the data and constants that were sampled with; `model$initializeInfo()` lists gaps."
    )
  }
  stop_stein(
    "model", "The log density has no gradient in ", name_list(names[!is.finite(found[-1])]),
    " at row ", row, ", so the model limits them in a way that their distributions do not show. ",
    "Write that limit as a truncation with constant bounds."
  )
}
