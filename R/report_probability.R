#' @rdname stein_moments
#' @export
stein_probability <- function(fit, variables = NULL, above = -Inf, below = Inf) {
  analysis <- resume_analysis(fit)
  values <- estimate_values(analysis$fit, variables)
  limits <- check_limits(above, below, ncol(values))
  n <- nrow(values)
  inside <- (values > by_column(limits[, 1], n) & values <= by_column(limits[, 2], n)) + 0
  inside[, !is.finite(colSums(values))] <- NA
  varies <- is_varying(inside)
  entries <- gather_entries(inside)
  cut <- which(varies & !follows_letter(analysis$fit$settings))
  found <- walk_variables(analysis, values[, cut, drop = FALSE], function(surrogates, columns) {
    cuts <- Map(function(surrogates, j) {
      within <- limits[j, ] >= min(values[, j]) & limits[j, ] < max(values[, j])
      new_cut(surrogates, limits[j, within], c(-1, 1)[within])
    }, surrogates, cut[columns])
    cut_entries(analysis, cuts, inside[, cut[columns], drop = FALSE])
  })
  if (length(cut) > 0) entries[cut, ] <- bind_rows(found)
  # Where no jump could be removed, smoothing may still gain a little.
  se <- ifelse(is.na(entries$estimate), Inf, standard_error(entries))
  rest <- which(varies & se > entries$mcmc_se / 3)
  if (length(rest) > 0) {
    indicators <- inside[, rest, drop = FALSE]
    smoothed <- gather_entries(indicators, stack_batches(analysis, indicators))
    better <- standard_error(smoothed) < se[rest]
    entries[rest[better], ] <- smoothed[better, ]
  }
  answers <- choose_answers(entries, new_policy(analysis$fit), list(0, 1))
  table <- data.frame(variable = colnames(values), answers[answer_columns])
  cover_unseen(table, values, analysis$sample$draws)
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
