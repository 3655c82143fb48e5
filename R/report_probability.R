#' @rdname stein_moments
#' @export
stein_probability <- function(fit, variables = NULL, above = -Inf, below = Inf) {
  analysis <- resume_analysis(fit, variables)
  values <- analysis$means$values
  answers <- ask_variables(analysis, probability_target, check_limits(above, below, ncol(values)))
  table <- data.frame(variable = colnames(values), answers)
  table <- cover_unseen(table, values, analysis$sample$draws)
  keep_problems({
    table <- withhold_plain(table, table$variable, "probabilities", analysis)
    inherit_problems(table[c("variable", answer_columns)], analysis)
  })
}

# A row of `above` and `below` for each variable.
check_limits <- function(above, below, count) {
  limits <- do.call(cbind, lapply(list(above, below), function(limit) {
    if (!is.numeric(limit) || anyNA(limit) || !length(limit) %in% c(1, count)) {
      stop_stein("argument", "`above` and `below` must each be one number, or one per variable.")
    }
    rep_len(limit, count)
  }))
  if (any(limits[, 1] >= limits[, 2]) || all(is.infinite(limits))) {
    stop_stein("argument", "Give `above`, `below`, or both with `above` the smaller.")
  }
  limits
}

# An event that no draw shows has a chance below 3 / n, at the usual level of two standard errors.
cover_unseen <- function(table, values, draws) {
  unseen <- which(table$mcmc_se == 0 & apply(values, 2, stats::sd) > 0)
  for (j in unseen) {
    table[j, c("se", "mcmc_se")] <- 3 / 2 / min(effective_size(values[, j], draws), nrow(values))
  }
  if (length(unseen) > 0) {
    inform_stein(
      "Every draw of ", name_list(table$variable[unseen]), " lies on one side of the limits, so ",
      "the probability is beyond what they can measure. Its standard error only bounds it."
    )
  }
  table
}
