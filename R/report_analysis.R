# From a public function's arguments to those of estimate().

# The arguments of stein_estimate(), checked: `f`, and the `sample` and `plan` that they describe.
new_request <- function(x, f = NULL, grad = NULL, ..., estimator = "point", kernel = NULL,
                        precond = NULL, poly_order = NULL, standardize = NULL,
                        control = stein_control(), settings = NULL, trust = "both") {
  estimator <- check_choice(estimator, c("point", "control_variate"), "estimator")
  trust <- check_choice(trust, c("both", "gradients"), "trust")
  precond <- as_precond(precond)
  control <- as_control(control)
  given <- given_settings(kernel, poly_order, standardize, control$ridge)
  settings <- if (is.null(settings)) full_settings(given) else check_settings(settings, given)
  plan <- new_plan(given, settings, estimator, trust, precond, control)
  sample <- as_sample(stein_draws(x, grad = grad, ...), !plan$to_the_letter, control$progress)
  if (!is.null(precond)) complete_precond(precond, nrow(sample$x))
  list(sample = sample, plan = plan, f = f)
}

# An analysis has a checked `sample` with its pilot, a `plan`, the variables' `values`, and the
# `problems` that the user has been told of. Once the `means` are known, as in new_means(), it has
# those too.
new_analysis <- function(sample, plan, values, problems = NULL) {
  # The checks come first, while little else is in memory.
  if (is.null(sample$findings)) sample <- with_findings(sample)
  sample <- with_variables(sample, smoothed_values(values, sample$draws), plan)
  list(sample = sample, plan = plan, values = values, problems = problems)
}

# The analysis of an earlier estimate, for other `values` or for its own.
reopen_analysis <- function(fit, values = fit$values) {
  earlier <- c(fit[c("solver", "landmarks")], list(weights = weights(fit)))
  plan <- new_plan(
    settings = fit$settings, estimator = fit$estimator, trust = fit$trust,
    control = stein_control(tolerance = tolerance_of(fit)), earlier = earlier
  )
  sample <- as_sample(stein_draws(fit$draws), !plan$to_the_letter, interactive())
  problems <- fit$problems[!names(fit$problems) %in% entry_problems]
  # The oldest estimates were stored without their log density's misfit.
  misfit <- fit$misfit
  if (is.null(misfit)) {
    findings <- with_findings(sample)$findings
    misfit <- findings$misfit
    problems <- add_problems(problems, findings$problems, plan)
  }
  sample$findings <- list(misfit = misfit, problems = problems)
  new_analysis(sample, plan, values, problems)
}

open_estimate <- function(fit) {
  if (!inherits(fit, "stein_estimate")) {
    stop_stein("argument", "`fit` must come from `stein_estimate()`.")
  }
  open_result(fit)
}

# The same with the means of some of its `variables`, which the argument `arg` names.
resume_analysis <- function(fit, variables = NULL, arg = "variables") {
  fit <- open_estimate(fit)
  with_means(reopen_analysis(fit), fit, estimate_columns(fit, variables, arg))
}

# The analysis with some `columns` of a `table`, which is an estimate or from tabulate_means().
with_means <- function(analysis, table, columns = seq_len(ncol(table$values))) {
  analysis$sample$findings$problems <- c(table$problems, analysis$problems)
  table$values <- take_columns(table$values, columns)
  table$estimates <- table$estimates[columns, ]
  table["errors"] <- list(table$errors[columns, , drop = FALSE])
  c(analysis, list(table = table, means = new_means(table$values, table$estimates$estimate)))
}

# An analysis with its means, and their `table`, for the variables that `choose` picks. `x` is an
# estimate, or anything that stein_estimate() takes.
analyse_means <- function(x, ..., choose) {
  if (inherits(x, "stein_estimate")) {
    means_of_estimate(open_result(x), ..., choose = choose)
  } else {
    means_of_draws(new_request(x, ...), choose)
  }
}

variable_chooser <- function(variables, regex = FALSE) {
  function(names) {
    if (is.null(variables)) {
      return(seq_along(names))
    }
    select_variables(variables, names, "variables", regex)
  }
}

means_of_draws <- function(request, choose) {
  values <- quantity_values(request$f, request$sample$draws, choose)
  analysis <- new_analysis(request$sample, request$plan, values)
  with_means(analysis, tabulate_means(analysis))
}

means_of_estimate <- function(fit, f = NULL, ..., choose) {
  check_no_dots(...)
  if (!is.null(f)) {
    analysis <- reopen_analysis(fit, quantity_values(f, fit$draws, choose))
    return(with_means(analysis, tabulate_means(analysis, fit)))
  }
  analysis <- with_means(reopen_analysis(fit), fit, choose(colnames(fit$values)))
  tails <- diagnose_tails(analysis$sample, analysis$table$values, "mean")
  own <- fit$problems[names(fit$problems) %in% c("nonfinite", "withheld")]
  undefined <- if (anyNA(analysis$means$centre)) own
  analysis$table["problems"] <- list(c(analysis$problems, tails, undefined))
  analysis
}

# The data frame that `ask(variables)` gives, for all of an analysis's means.
ask_each <- function(analysis, ask) {
  ask_one <- function(variables) list(ask(variables))
  estimate_variables(analysis$sample, analysis$means, ask_one, analysis$plan)[[1]]
}

# The same for the answers of `target(variables, ...)`.
ask_variables <- function(analysis, target, ...) {
  ask_each(analysis, function(variables) answer_target(variables, target(variables, ...)))
}
