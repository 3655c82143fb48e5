#' An estimate as a tidy table
#'
#' The table that broom.mixed makes of a brms fit, with a Monte Carlo standard error for each entry.
#' An estimate of an rstanarm fit gives the same table. The generic is that of the generics package,
#' which broom and broom.mixed export too.
#'
#' @param x A [stein_estimate()].
#' @param effects For a brms or rstanarm fit, any of `"fixed"`, `"ran_pars"` (standard deviations
#'   and correlations), `"ran_vals"` (each group's effects) and `"auxiliary"` (all else but
#'   bookkeeping). The default is the first two. For other models, and for an estimate that was made
#'   with `f`, the default is a row for each of the estimate's quantities.
#' @param robust Whether to give the median and [stats::mad()] in place of the mean and the standard
#'   deviation.
#' @param conf.int,conf.level Whether to give a credible interval, and its mass.
#' @param conf.method `"quantile"` for the central interval, or `"HPDinterval"` for the shortest.
#' @param exponentiate Whether to summarise the exponentials of the fixed effects, such as odds
#'   ratios. The estimate is then the exponential's own mean or median, where broom.mixed gives the
#'   exponential of the mean. Without `effects`, it applies to every quantity.
#' @param ... Ignored, with a warning.
#' @return A data frame with the columns `term`, `estimate`, `std.error`, `conf.low` and
#'   `conf.high`, and then `mcse_estimate`, `mcse_std.error` and so on. `std.error` is the posterior
#'   standard deviation. A model's effects also have `effect`, `component`, and where they apply,
#'   `group` and `level`. The text of any warning is in the attribute `problems`.
#' @examples
#' x <- cbind(a = rnorm(500), b = rnorm(500))
#' fit <- stein_estimate(x, f = list(gap = ~ a - b, ratio = ~ exp((a - b) / 4)), grad = -x)
#' if (requireNamespace("generics", quietly = TRUE)) generics::tidy(fit, conf.level = 0.9)
#' @exportS3Method generics::tidy
# nolint start: object_name_linter. An S3 method, with broom's names.
tidy.stein_estimate <- function(x, effects = NULL, robust = FALSE, conf.int = TRUE,
                                conf.level = 0.95, conf.method = c("quantile", "HPDinterval"),
                                exponentiate = FALSE, ...) {
  # nolint end
  warn_of_dots(...)
  fit <- open_result(x)
  method <- check_choice(conf.method, c("quantile", "HPDinterval"), "conf.method")
  level <- check_interval_level(conf.level, "conf.level")
  if (!check_flag(conf.int, "conf.int")) method <- "none"
  rows <- tidy_rows(fit, effects)
  if (check_flag(exponentiate, "exponentiate")) {
    raised <- (rows$terms$effect %||% "fixed") == "fixed"
    rows$values[, raised] <- exp(rows$values[, raised])
  }
  found <- describe_values(
    fit, rows$values, check_flag(robust, "robust"),
    probs = if (method == "quantile") (1 + c(-1, 1) * level) / 2,
    level = if (method == "HPDinterval") level
  )
  columns <- c("estimate", "std.error", "conf.low", "conf.high")[seq_len(ncol(found$se))]
  numbers <- `colnames<-`(cbind(found$estimate, found$se), c(columns, paste0("mcse_", columns)))
  `attr<-`(data.frame(rows$terms, numbers, row.names = NULL), "problems", found$problems)
}

# The `terms` that label the table's rows, and their `values` by draw.
tidy_rows <- function(fit, effects) {
  draws <- fit$draws
  whole <- identical(colnames(fit$values), colnames(draws$variables))
  if (is.null(effects) && (!whole || model_package(draws) == "other")) {
    return(list(terms = data.frame(term = colnames(fit$values)), values = fit$values))
  }
  parts <- effect_parts(draws)
  effects <- effects %||% c("fixed", "ran_pars")
  if (!is.character(effects) || length(effects) == 0 || !all(effects %in% names(parts))) {
    stop_stein("argument", "`effects` must be some of ", name_list(names(parts), Inf, "\""), ".")
  }
  parts <- Filter(function(part) nrow(part$terms) > 0, parts[names(parts) %in% effects])
  if (length(parts) == 0) stop_no_effects(name_list(effects, quote = "\""))
  terms <- do.call(rbind, Map(function(part, effect) {
    labels <- lapply(c(group = "group", level = "level", term = "term"), function(name) {
      part$terms[[name]] %||% NA_character_
    })
    data.frame(effect, component = "cond", labels)
  }, parts, names(parts)))
  if (model_package(draws) == "brms") terms <- as_broom_terms(terms)
  list(
    terms = Filter(function(column) !all(is.na(column)), terms),
    values = do.call(cbind, lapply(parts, `[[`, "values"))
  )
}

effect_parts <- function(draws) {
  parts <- list(
    fixed = saved_terms(fixed_terms(draws), draws), ran_pars = spread_terms(draws),
    ran_vals = saved_terms(group_terms(draws), draws)
  )
  listed <- unlist(lapply(parts, function(part) part$terms$variable))
  rest <- setdiff(shown_names(draws$variables, draws), listed)
  c(parts, list(auxiliary = saved_terms(data.frame(variable = rest, term = rest), draws)))
}

# broom.mixed moves zero inflation from the term to the component, and brackets the intercept.
as_broom_terms <- function(terms) {
  inflation <- "(^|(?<=__)|(?<=\\.))zi_"
  terms$component[grepl(inflation, terms$term, perl = TRUE)] <- "zi"
  terms$term <- gsub(inflation, "", terms$term, perl = TRUE)
  intercept <- "(?<![[:alnum:]])Intercept(?![[:alnum:]])"
  terms$term <- gsub(intercept, "(Intercept)", terms$term, perl = TRUE)
  terms
}
