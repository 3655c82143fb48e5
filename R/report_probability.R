#' @rdname stein_moments
#' @export
stein_probability <- function(fit, variables = NULL, above = -Inf, below = Inf) {
  analysis <- resume_analysis(fit)
  values <- estimate_values(analysis$fit, variables)
  limits <- check_limits(above, below, ncol(values))
  n <- nrow(values)
  inside <- (values > by_column(limits[, 1], n) & values <= by_column(limits[, 2], n)) + 0
  table <- data.frame(
    variable = colnames(values), estimate = NA, se = Inf, mcmc_mean = NA, mcmc_se = 0
  )
  keep_better <- function(columns, found) {
    better <- found$se < table$se[columns]
    table[columns[better], -1] <<- found[better, names(table)[-1]]
  }
  cut <- which(colMeans(inside) > 0 & colMeans(inside) < 1 & !follows_letter(analysis$fit$settings))
  walk_contours(analysis, values[, cut, drop = FALSE], function(contours, found) {
    columns <- cut[found]
    cuts <- Map(function(contour, j) {
      within <- limits[j, ] >= min(values[, j]) & limits[j, ] < max(values[, j])
      list(contour = contour, levels = contour_level(contour, limits[j, within]))
    }, contours, columns)
    indicators <- inside[, columns, drop = FALSE]
    keep_better(columns, estimate_cuts(analysis, cuts, indicators, length(cut)))
  })
  # Where no jump could be removed, smoothing may still gain a little.
  rest <- which(table$se > table$mcmc_se / 3)
  if (length(rest) > 0) {
    keep_better(rest, estimate_more(analysis, inside[, rest, drop = FALSE])$estimates)
  }
  cover_unseen(use_mcmc(table, table$estimate < 0 | table$estimate > 1), values, analysis$job$draws)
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

cover_unseen <- function(table, values, draws) {
  unseen <- which(table$mcmc_se == 0 & apply(values, 2, stats::sd) > 0)
  for (j in unseen) {
    table[j, c("se", "mcmc_se")] <- 1.5 / min(effective_size(values[, j], draws), nrow(values))
  }
  if (length(unseen) > 0) {
    inform_stein(
      "Every draw of ", name_list(table$variable[unseen]), " lies on one side of the limits, so ",
      "the probability is beyond what they can measure. Its standard error only bounds it."
    )
  }
  table
}
