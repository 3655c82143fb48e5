# The path from draws to entries, which every public function takes.

# An analysis is an estimate, `fit`, with the `sample` of its draws. That sample's store keeps what
# further estimates can share, such as the `main` basis.
new_analysis <- function(fit, sample, main = NULL) {
  stopifnot(inherits(fit$settings, "stein_settings"), is_number(fit$misfit))
  if (!is.null(main)) remember(sample$known, "main", main)
  list(fit = fit, sample = sample)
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
  draws <- stein_draws(x, grad = grad, ...)
  sample <- as_sample(draws, !follows_letter(settings), control$progress, tolerance_of(control))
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
  fallbacks <- request$settings$fallbacks %||%
    if (fixes_basis(request$given)) "mcmc" else fallback_names
  # The checks come first, while little else is in memory.
  misfit <- density_misfit(sample)
  problems <- diagnose_sample(sample, misfit)
  controls <- controls_for_means(sample, fallbacks, smoothed)
  batches <- batch_quantities(sample, smoothed, pilot_columns(sample, smoothed, controls$covered))
  # A summary shows nothing of the main solve, and needs none if collapsing settles every entry.
  needless <- summary && any(controls$settled) && all(controls$settled[unlist(batches)])
  if (needless) request$settings <- without_kernel(sample, NULL, fallbacks, linear = FALSE)
  keep <- summary || length(batches) > 1
  solved <- solve_pilot(request, sample, take_columns(smoothed, batches[[1]]), keep)
  fields <- if (summary) solved$fields else with_sigmas(solved, sample)
  analysis <- new_analysis(with_checks(fields, sample, misfit, problems), sample, solved$basis)
  stacked <- stack_batches(analysis, smoothed, controls, batches, solved$fit)
  analysis$fit <- tabulate_means(analysis, values, stacked)
  analysis
}

# What solve_main() gives once the open settings are chosen.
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
    draws = sample$draws, distinct = nrow(sample$x), search = chosen$search,
    tolerance = sample$tolerance
  ))
  solved
}

resume_analysis <- function(fit) {
  if (!inherits(fit, "stein_estimate")) {
    stop_stein("argument", "`fit` must come from `stein_estimate()`.")
  }
  fit <- open_result(fit)
  draws <- stein_draws(fit$draws)
  sample <- as_sample(draws, !follows_letter(fit$settings), interactive(), tolerance_of(fit))
  new_analysis(if (is.null(fit$misfit)) with_checks(fit, sample) else fit, sample)
}

# The analysis with other quantities in its estimate.
predict_analysis <- function(analysis, values) {
  stacked <- stack_batches(analysis, smoothed_values(values, analysis$sample$draws))
  replace(analysis, "fit", list(tabulate_means(analysis, values, stacked)))
}
