# The unconstrained draws `x`, with their `grad` and what is known of their `density`. Functions are
# called with every column of `values`, even the `counters` and others that are no parameters.
given_gradients <- function(table, values, grad, log_density, bounds, counters) {
  if (!is.null(log_density) && !is.function(log_density)) {
    stop_stein("argument", "`log_density` must be a function of one draw.")
  }
  free <- unconstrain(values, bounds)
  differences <- if (!is.null(log_density)) new_differences(log_density, values, free, bounds)
  slopes <- gather_gradients(table, values, bounds, grad, differences, counters)
  kept <- !counters & !is_idle(free, slopes, bounds)
  inform_idle(colnames(values)[!kept & !counters])
  pick <- function(x) if (all(kept)) x else x[, kept, drop = FALSE]
  found <- list(x = pick(free), grad = pick(slopes))
  own_bounds <- subset_bounds(bounds, kept)
  probed <- log_density %||% density_within(grad, values)
  if (is.null(probed)) {
    return(c(found, list(density = density_record(table$log_density, bounds = own_bounds))))
  }
  # Only the marginal likelihood needs every value, so a failure here is no error.
  at_rows <- function(rows) cbind(density_at_points(probed, take_rows(values, rows)))
  at_draws <- drop(on_distinct_rows(values, at_rows)) + log_jacobian(pick(values), own_bounds)
  first <- stats::setNames(values[1, ], colnames(values))
  of_kept <- unconstrain_density(function(draw) probed(replace(first, kept, draw)), own_bounds)
  steps <- if (is.null(grad)) differences$steps[kept] else Inf
  probe <- probe_density(of_kept, found$x, found$grad, at_draws, steps = steps)
  if (is.null(grad)) {
    halved <- function(rows) pick(differences$at(rows, 0.5))
    probe <- add_difference_error(probe, found$x, found$grad, halved)
  }
  c(found, list(density = density_record(at_draws, probe)))
}

# A user's `log_density` by differences: their `steps`, the gradients `at()` some rows, and the
# `excess()` of a given slope in one row and column, as in slope_excess().
new_differences <- function(log_density, values, free, bounds) {
  of_free <- unconstrain_density(log_density, bounds)
  noise <- evaluation_noise(of_free, free)
  steps <- difference_steps(free, noise)
  list(
    steps = steps,
    at = function(rows, scale = 1) {
      slopes <- numerical_gradient(log_density, free, bounds, rows, scale * steps, noise)
      unconstrain_gradient(slopes, values[rows, , drop = FALSE], bounds, chained = TRUE)
    },
    excess = function(row, j, given) {
      line <- density_along(of_free, free[row, ], seq_along(steps) == j)
      slope_excess(line, given, steps[[j]], noise)
    }
  )
}

# The gradients on the unconstrained scale, from whichever of `grad` and `differences` is given.
gather_gradients <- function(table, x, bounds, grad, differences, counters) {
  if (is.null(grad)) {
    if (is.null(differences)) {
      stop_stein(
        "argument", "`grad` is missing. Give the gradient of the log density as a matrix or a ",
        "function of one draw, or give `log_density`, or for JAGS and nimble a nimble `model`."
      )
    }
    return(on_distinct_rows(x, differences$at))
  }
  given <- if (is.function(grad)) {
    call_gradient(grad, x, counters)
  } else {
    align_gradient(grad, table, x, counters)
  }
  if (any(counters)) given[, counters] <- 0
  given <- name_columns(given, colnames(x))
  given <- unconstrain_gradient(check_finite(given, "grad"), x, bounds)
  if (!is.null(differences)) check_gradient(given, differences)
  given
}

on_distinct_rows <- function(x, evaluate) {
  first <- first_equal_row(x)
  rows <- unique(first)
  evaluate(rows)[match(first, rows), , drop = FALSE]
}

# BridgeStan's functions return the log density and its gradient together.
is_density_and_gradient <- function(value) is.list(value) && !is.null(value[["gradient"]])

# The log density that a `grad` function also returns, if it does.
density_within <- function(grad, x) {
  first <- if (is.function(grad)) grad(stats::setNames(x[1, ], colnames(x)))
  if (is_density_and_gradient(first) && is.numeric(first[["val"]])) {
    function(draw) grad(draw)[["val"]]
  }
}

call_gradient <- function(grad, x, counters) {
  gradient_of <- function(draw) {
    value <- grad(draw)
    if (is_density_and_gradient(value)) value <- value[["gradient"]]
    if (any(counters) && length(value) == sum(!counters)) {
      value <- drop(with_counters(rbind(c(value)), x, counters))
    }
    value
  }
  values <- on_distinct_rows(x, function(rows) call_by_row(gradient_of, x, "grad", rows, ncol(x)))
  if (!setequal(colnames(values), colnames(x)) || identical(colnames(values), colnames(x))) {
    return(values)
  }
  # c(x["b"] - x["a"], ...) is named "b" by accident, so the names alone cannot decide.
  by_name <- values[, colnames(x), drop = FALSE]
  misfit <- function(candidate) sum((colMeans(centre_columns(x) * candidate) + 1)^2)
  if (isTRUE(misfit(values) < misfit(by_name))) values else by_name
}

# Gradients of the other columns of `x`, with zeros for the `counters` among them.
with_counters <- function(grad, x, counters) {
  all <- matrix(0, nrow(grad), ncol(x))
  all[, !counters] <- grad
  if (!is.null(colnames(grad))) colnames(all) <- replace(colnames(x), !counters, colnames(grad))
  all
}

align_gradient <- function(grad, table, x, counters) {
  given <- read_table(grad, "grad")
  check_same_rows(given, table$chain %||% rep(1L, nrow(x)), table$iteration, "grad")
  values <- given$values
  if (is.null(colnames(values)) && ncol(values) == length(table$set_aside)) {
    values <- values[, !table$set_aside, drop = FALSE]
  }
  if (any(counters) && ncol(values) == sum(!counters)) values <- with_counters(values, x, counters)
  if (ncol(values) != ncol(x)) {
    named <- length(colnames(values)) > 0 && all(colnames(values) %in% colnames(x))
    extra <- setdiff(colnames(x), colnames(values))
    stop_stein(
      "shape", "`grad` has ", count_of(ncol(values), "column"), ", but `x` has ",
      count_of(ncol(x), "parameter"), " (", name_list(colnames(x)), "). ",
      if (named) paste0("There is none for ", name_list(extra), ". "),
      "Keep only the sampled parameters in `x`, and pass derived quantities as `f`."
    )
  }
  position <- match(colnames(table$values), colnames(values))
  in_order <- all(position == seq_along(position), na.rm = TRUE)
  if (in_order || identical(colnames(values), colnames(table$values))) {
    return(values)
  }
  if (anyNA(position) || anyDuplicated(position)) {
    stop_stein(
      "shape", "The columns of `grad` (", name_list(colnames(values)), ") match those of `x` (",
      name_list(colnames(x)), ") only in part. Give them the same names, or none."
    )
  }
  values[, position, drop = FALSE]
}

# Fourth-order central differences on the free scale, where no step can cross a bound.
numerical_gradient <- function(log_density, free, bounds, rows, steps, noise) {
  slopes_at <- function(draw) {
    vapply(seq_along(draw), function(j) {
      at <- function(shift) {
        value <- log_density(constrain(replace(draw, j, draw[[j]] + shift), bounds))
        if (!is.numeric(value) || length(value) != 1) stop("it must return one number")
        if (!is.finite(value)) stop("it is ", value, " nearby; ", undefined_remedy(free, j))
        value[[1]]
      }
      line_slope(function(shifts) vapply(shifts, at, 1), steps[[j]], noise)
    }, 1)
  }
  call_by_row(slopes_at, free, "log_density", rows, ncol(free))
}

undefined_remedy <- function(free, j) {
  if (!is_whole(free[, j])) {
    return("declare `lower` and `upper` bounds")
  }
  paste(column_label(free, j), "holds whole numbers, so it is no continuous parameter: sum it out")
}

# The quantile forgives a draw or two that sit on a kink. A column that seems wrong gets a closer
# look, since the fault may be the differences' own.
check_gradient <- function(given, differences) {
  rows <- evenly_spaced(nrow(given), 20)
  given <- given[rows, , drop = FALSE]
  numerical <- differences$at(rows)
  size <- sqrt(colMeans(given^2 + numerical^2)) + .Machine$double.xmin
  errors <- abs(given - numerical)
  too_large <- function() apply(errors, 2, stats::quantile, 0.85) > 1e-4 * size
  for (j in which(too_large())) {
    errors[, j] <- pmin(errors[, j], mapply(differences$excess, rows, j, given[, j]), na.rm = TRUE)
  }
  wrong <- too_large()
  if (any(wrong)) {
    column <- which(wrong)[[1]]
    row <- which.max(errors[, column])
    stop_stein(
      "gradient", "`grad` is not the gradient of `log_density` for ",
      name_list(colnames(given)[wrong]), ": in row ", rows[[row]], " it gives ",
      signif(given[row, column], 6), " where differencing gives ",
      signif(numerical[row, column], 6), " (on the unconstrained scale). Correct one of them."
    )
  }
}
