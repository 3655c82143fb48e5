# The path from draws to estimates, which every public function takes.

# An analysis is an estimate, `fit`, with the `job` that further estimates from its draws can share.
# With `reuse` it also holds `fit_main`, the main rule's factors.
start_analysis <- function(x, f = NULL, grad = NULL, ..., estimator = "point", kernel = NULL,
                           precond = NULL, poly_order = NULL, standardize = NULL,
                           control = stein_control(), settings = NULL, trust = "both",
                           reuse = TRUE) {
  estimator <- check_choice(estimator, c("point", "control_variate"), "estimator")
  trust <- check_choice(trust, c("both", "gradients"), "trust")
  precond <- as_precond(precond)
  control <- as_control(control)
  given <- given_settings(kernel, poly_order, standardize, control$ridge)
  settings <- if (is.null(settings)) full_settings(given) else check_settings(settings, given)

  job <- new_job(stein_draws(x, grad = grad, ...), !follows_letter(settings), control$progress)
  if (!is.null(precond)) complete_precond(precond, length(job$fold))
  batches <- batch_quantities(quantity_values(f, job$draws), job)
  keep_kernel <- control$solver != "auto" || asks_iteration(precond, control)
  chosen <- if (is.null(settings)) {
    choose_settings(job, batches$pilot$by_node, given, keep_kernel)
  } else {
    list(settings = settings_for(settings, ncol(job$nodes$x), keep_kernel))
  }
  solved <- solve_main(job, batches, chosen$settings, precond, control, reuse || batches$more)
  fields <- list(
    estimator = estimator, draws = job$draws, distinct = length(job$fold), trust = trust
  )
  fields$search <- chosen$search
  fit <- finish_estimate(c(fields, solved$fields), job, batches, solved$fit_main)
  list(fit = fit, job = job, fit_main = if (reuse) solved$fit_main)
}

resume_analysis <- function(fit) {
  if (!inherits(fit, "stein_estimate")) {
    stop_stein("argument", "`fit` must come from `stein_estimate()`.")
  }
  fit <- open_result(fit)
  job <- new_job(stein_draws(fit$draws), !follows_letter(fit$settings), interactive())
  if (is.null(fit$misfit)) fit[c("misfit", "problems")] <- check_draws(job, fit)
  list(fit = fit, job = job)
}

# The estimate of further `values`, by draw.
estimate_more <- function(analysis, values) {
  fit <- analysis$fit
  job <- analysis$job
  batches <- batch_quantities(values, job)
  fit_main <- analysis$fit_main
  if (is.null(fit_main)) {
    settings <- c(working_settings(job, fit$settings), list(landmarks = fit$landmarks))
    fit_main <- prepare_main(job, settings, batches$pilot$by_node, batches$more)
    if (fit$solver == "pcg") {
      fit_main <- with_weights(fit_main, drop(sum_by_node(weights(fit), job$nodes)))
    }
  }
  finish_estimate(unclass(fit), job, batches, fit_main)
}

# From the main rule to the result. `fields` may be those of an earlier estimate, whose draws have
# been checked already.
finish_estimate <- function(fields, job, batches, fit_main) {
  settings <- working_settings(job, fields$settings)
  add_fallbacks <- prepare_fallbacks(job, settings, batches$more)
  fit_rules <- function(quantities) {
    values <- quantities$by_node
    rules <- add_fallbacks(fit_main(values), values)
    if (is_coarse(job$rounding) && !follows_letter(settings)) {
      rules[[1]]$serves <- logical(ncol(values))
    }
    rules
  }
  if (is.null(fields$misfit)) fields[c("misfit", "problems")] <- check_draws(job, fields)
  fields$problems <- fields$problems[names(fields$problems) != "tails"]
  walk <- quantity_walker(job, batches, fit_rules, fields$misfit)
  gated <- pass_gate(job, walk, gate_policy(fields, sum(batches$varies)))
  problems <- add_problems(fields, c(gated$problem, diagnose_tails(gated$rows)))
  limited <- any(row_field(gated$rows, "rounding_limits", NA)) && !is_coarse(job$rounding)
  if (limited && !isTRUE(fields$rounding_limits)) {
    inform_stein("The draws' rounding is what limits some estimates. ", more_digits)
  }
  main <- fit_main(batches$pilot$by_node)[1]
  result <- c(
    tabulate_estimates(job, batches, main, gated$rows, fields$estimator),
    list(values = batches$values, problems = problems, rounding_limits = limited)
  )
  fields[names(result)] <- result
  new_result(fields[names(fields) != "format_version"], "stein_estimate")
}
