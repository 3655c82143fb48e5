# From a public function's arguments to those of estimate().

# The arguments of stein_estimate(), checked: `f`, and the `draws`, `sample` and `plan`.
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
  draws <- stein_draws(x, grad = grad, ..., trust = trust)
  sample <- as_sample(draws, !plan$to_the_letter, control$progress)
  if (!is.null(precond)) complete_precond(precond, nrow(sample$x))
  list(sample = sample, plan = plan, f = f, draws = sample$draws)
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
  problems <- problems_of_draws(fit$problems)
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

# The same with the means of some of its `variables`, which the argument `arg` names.
resume_analysis <- function(fit, variables = NULL, arg = "variables") {
  fit <- open_result(fit)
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

# What a call is about: its `draws` and its `f`, with the earlier `fit` if `x` is an estimate, and
# otherwise the `sample` and `plan` of new_request().
open_subject <- function(x, f = NULL, ...) {
  if (!inherits(x, "stein_estimate")) {
    return(new_request(x, f, ...))
  }
  check_no_dots(...)
  fit <- open_result(x)
  list(draws = fit$draws, f = f, fit = fit)
}

# An analysis with its means, and their `table`, for the variables that `choose` picks. `x` is an
# estimate, or anything that stein_estimate() takes.
analyse_means <- function(x, ..., choose) {
  subject <- open_subject(x, ...)
  if (is.null(subject$fit) || !is.null(subject$f)) {
    means_of_draws(subject, choose)
  } else {
    stored_means(subject$fit, choose(colnames(subject$fit$values)))
  }
}

# The same for any `values` at an estimate's draws. It may have their means already.
analyse_values <- function(fit, values) {
  columns <- match(colnames(values), colnames(fit$values))
  if (!anyNA(columns) && identical(take_columns(fit$values, columns), values)) {
    stored_means(fit, columns)
  } else {
    fresh_means(list(fit = fit), values)
  }
}

# For a call that reports no mean, and so has no need to warn of what spoils one.
apart_from_means <- function(analysis) {
  analysis <- suppressWarnings(analysis, classes = "steinsolve_warning_tails")
  problems <- analysis$table$problems
  analysis$table["problems"] <- list(if (any(names(problems) != "tails")) {
    problems[names(problems) != "tails"]
  })
  analysis
}

variable_chooser <- function(variables, regex = FALSE) {
  function(names) select_variables(variables, names, "variables", regex)
}

means_of_draws <- function(subject, choose) {
  fresh_means(subject, quantity_values(subject$f, subject$draws, choose))
}

fresh_means <- function(subject, values) {
  analysis <- if (is.null(subject$fit)) {
    new_analysis(subject$sample, subject$plan, values)
  } else {
    reopen_analysis(subject$fit, values)
  }
  with_means(analysis, tabulate_means(analysis, subject$fit))
}

stored_means <- function(fit, columns) {
  analysis <- with_means(reopen_analysis(fit), fit, columns)
  tails <- tail_problem(analysis$sample, analysis$table$values, "mean")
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
