#' @rdname stein_moments
#' @export
stein_probability <- function(fit, variables = NULL, above = -Inf, below = Inf) {
  analysis <- resume_analysis(fit, variables)
  values <- analysis$means$values
  limits <- check_limits(above, below, ncol(values))
  table <- data.frame(variable = colnames(values), ask_each(analysis, function(variables) {
    find_probabilities(variables, limits[variables$columns, , drop = FALSE])
  }))
  if (any(table$unseen)) {
    inform_stein(
      "Every draw of ", name_list(table$variable[table$unseen]), " lies on one side of the ",
      "limits, so the probability is beyond what they can measure. Its standard error only bounds ",
      "it."
    )
  }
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
