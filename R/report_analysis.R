# The path from draws to entries, which every public function takes.

# An analysis is an estimate, `fit`, with what further estimates from its draws can share: their
# `sample`, and the `main` basis unless that must be made again.
new_analysis <- function(fit, sample, main = NULL) {
  stopifnot(inherits(fit$settings, "stein_settings"), is_number(fit$misfit))
  list(fit = fit, sample = sample, main = main)
}

# The arguments of stein_estimate(), checked, with the `sample` that they describe.
new_request <- function(x, f = NULL, grad = NULL, ..., estimator = "point", kernel = NULL,
                        precond = NULL, poly_order = NULL, standardize = NULL,
                        control = stein_control(), settings = NULL, trust = "both") {
  estimator <- check_choice(estimator, c("point", "control_variate"), "estimator")
  trust <- check_choice(trust, c("both", "gradients"), "trust")
  precond <- as_precond(precond)
  control <- as_control(control)
  given <- given_settings(kernel, poly_order, standardize, control$ridge)
  settings <- if (is.null(settings)) full_settings(given) else check_settings(settings, given)
  sample <- as_sample(stein_draws(x, grad = grad, ...), !follows_letter(settings), control$progress)
  if (!is.null(precond)) complete_precond(precond, nrow(sample$x))
  list(
    sample = sample, f = f, estimator = estimator, trust = trust, precond = precond,
    control = control, given = given, settings = settings
  )
}

start_analysis <- function(request, values = quantity_values(request$f, request$sample$draws),
                           summary = TRUE) {
  sample <- request$sample
  smoothed <- smoothed_values(values, sample$draws)
  batches <- batch_quantities(sample, smoothed)
  fallbacks <- request$settings$fallbacks %||%
    if (fixes_basis(request$given)) "mcmc" else fallback_names
  controls <- controls_for_means(sample, fallbacks, smoothed)
  # A summary shows nothing of the main solve, and needs none if collapsing settles every entry.
  needless <- summary && any(controls$settled) && all(controls$settled[unlist(batches)])
  if (needless) request$settings <- without_kernel(sample, NULL, fallbacks)
  keep <- summary || length(batches) > 1
  solved <- solve_pilot(request, sample, smoothed[, batches[[1]], drop = FALSE], keep)
  analysis <- new_analysis(with_checks(solved$fields, sample), sample, solved$basis)
  stacked <- stack_batches(analysis, smoothed, batches, controls, solved$fit, solved$grown)
  analysis$fit <- tabulate_means(analysis, values, stacked)
  analysis
}

# What solve_main() gives once the open settings are chosen, with any terms `grown` on the way.
solve_pilot <- function(request, sample, values, keep = FALSE) {
  pilot <- new_quantities(sample, values)$by_node
  control <- request$control
  keep_kernel <- control$solver != "auto" || asks_iteration(request$precond, control)
  chosen <- if (is.null(request$settings)) {
    choose_settings(sample, `colnames<-`(pilot, colnames(values)), request$given, keep_kernel)
  } else {
    list(settings = settings_for(request$settings, ncol(sample$x), keep_kernel))
  }
  solved <- solve_main(sample, pilot, chosen$settings, request$precond, control, keep)
  solved$fields <- c(solved$fields, request[c("estimator", "trust")], list(
    draws = sample$draws, distinct = nrow(sample$x), search = chosen$search
  ))
  c(solved, list(grown = if (is.null(request$settings)) chosen$settings$terms))
}

resume_analysis <- function(fit) {
  if (!inherits(fit, "stein_estimate")) {
    stop_stein("argument", "`fit` must come from `stein_estimate()`.")
  }
  fit <- open_result(fit)
  sample <- as_sample(stein_draws(fit$draws), !follows_letter(fit$settings), interactive())
  new_analysis(if (is.null(fit$misfit)) with_checks(fit, sample) else fit, sample)
}

# The analysis with other quantities in its estimate.
predict_analysis <- function(analysis, values) {
  stacked <- stack_batches(analysis, smoothed_values(values, analysis$sample$draws))
  replace(analysis, "fit", list(tabulate_means(analysis, values, stacked)))
}

# For each batch, what stack_quantities() gives, with its `columns` of `values`, the `weights` of
# the fits that all of them share, and each one's `own_weights`. The `main_fit` to the pilot may be
# known already, and so may the terms that were `grown` for it.
stack_batches <- function(analysis, values, batches = batch_quantities(analysis$sample, values),
                          controls = NULL, main_fit = NULL, grown = NULL) {
  sample <- analysis$sample
  settings <- working_settings(sample, analysis$fit$settings)
  controls <- controls %||% controls_for_means(sample, settings$fallbacks, values)
  main <- analysis$main %||% resume_main(analysis, settings)
  keep <- length(batches) > 1
  # A flexible fit would learn a coarse grid by heart.
  usable <- !controls$settled & (!is_coarse(sample$rounding) || follows_letter(settings))
  fit_main <- function(columns, quantities) {
    wanted <- usable[columns]
    among_columns(cross_fit(main, quantities$by_node[, wanted, drop = FALSE], keep), wanted)
  }
  quantities <- new_quantities(sample, values[, batches[[1]], drop = FALSE])
  fit <- main_fit %||% fit_main(batches[[1]], quantities)
  fit$column[!usable[batches[[1]]]] <- NA
  terms <- further_terms(sample, settings, fit, quantities$by_node, grown)
  bases <- further_bases(sample, settings, terms)
  labels <- make.unique(c(main$label, row_field(bases, "label", "")))
  names(bases) <- labels[-1]
  tick <- progress_bar("Standard errors", sample$progress, length(batches))
  lapply(batches, function(columns) {
    if (!identical(columns, batches[[1]])) {
      collect_garbage(values)
      quantities <- new_quantities(sample, values[, columns, drop = FALSE])
      fit <- fit_main(columns, quantities)
    }
    fits <- stats::setNames(list(fit), labels[[1]])
    fits <- c(fits, collapsed_fits(controls, columns, quantities))
    open <- !controls$settled[columns]
    fits <- add_fits(fits, sample, bases, quantities$by_node, keep, open = open)
    stacked <- stack_quantities(sample, quantities, fits, new_policy(analysis$fit))
    tick()
    c(stacked, list(columns = columns), used_weights(fits, stacked$shares))
  })
}

resume_main <- function(analysis, settings) {
  fit <- analysis$fit
  main <- main_basis(analysis$sample, settings, fit$landmarks)
  if (fit$solver == "pcg") main$weights <- drop(sum_by_node(weights(fit), analysis$sample))
  main
}

# A quantity's own weights are the mean of those in the fits that have any, by their shares.
used_weights <- function(fits, shares) {
  weights <- lapply(fits, `[[`, "weights")
  own <- vapply(weights, is.matrix, NA)
  list(weights = weights[!own], own_weights = lapply(seq_len(ncol(shares)), function(j) {
    used <- which(own & shares[, j] > 0)
    Reduce(`+`, lapply(used, function(k) {
      shares[k, j] / sum(shares[used, j]) * weights[[k]][, fits[[k]]$column[[j]]]
    }))
  }))
}

# The entries for the means of all columns. A constant is its own mean, and one that is not finite
# has none.
gather_entries <- function(values, stacked = list()) {
  constant <- ifelse(is.finite(colSums(values)), values[1, ], NA_real_)
  entries <- new_entries(unname(constant), unname(0 * constant))
  for (batch in stacked) entries[batch$columns, ] <- batch$entries
  entries
}
