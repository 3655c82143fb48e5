#' A model's effects, as brms gives them
#'
#' Code that was written for a brms fit works on its estimate, and gets more accurate numbers. An
#' estimate of an rstanarm fit gives the same shapes, under rstanarm's names for the terms. The
#' generics `fixef()` and `ranef()` are nlme's, which brms, rstanarm and lme4 export too.
#'
#' `Est.Error` is the posterior standard deviation, as in brms, and the quantiles bound a credible
#' interval. These shapes have no room for Monte Carlo errors; [tidy()][tidy.stein_estimate] and
#' [stein_summary()] give those. The effects are the model's, whatever `f` the estimate had.
#'
#' @param object A [stein_estimate()] of a brms or rstanarm fit.
#' @param summary With `FALSE`, the plain draws are returned.
#' @param robust Whether to give the median and [stats::mad()] in place of the mean and the standard
#'   deviation.
#' @param probs The quantiles' probabilities.
#' @param pars,groups The coefficients and the grouping factors wanted; all by default.
#' @param correlation Whether to give correlations in place of covariances.
#' @param ... Ignored, with a warning.
#' @return
#' * `fixef()`: a matrix with a row for each population-level effect, and the columns `Estimate`,
#'   `Est.Error`, `Q2.5` and `Q97.5`.
#' * `ranef()`: a list with an array for each grouping factor, by level, statistic and coefficient.
#' * `vcov()`: the posterior covariance matrix of the population-level effects. For a model from
#'   neither package, that of the estimate's quantities.
#' @examples
#' x <- cbind(b_Intercept = rnorm(500, 1), b_dose = rnorm(500))
#' fit <- stein_estimate(x, grad = cbind(1 - x[, 1], -x[, 2]))
#' vcov(fit)
#' if (requireNamespace("nlme", quietly = TRUE)) nlme::fixef(fit)
#' @name stein_estimate-effects
NULL

# nolint start: object_name_linter. S3 methods, whose generics are in a suggested package.
#' @rdname stein_estimate-effects
#' @exportS3Method nlme::fixef
fixef.stein_estimate <- function(object, summary = TRUE, robust = FALSE, probs = c(0.025, 0.975),
                                 pars = NULL, ...) {
  warn_of_dots(...)
  fit <- open_result(object)
  terms <- chosen_fixed_terms(fit$draws, pars)
  if (nrow(terms) > 0) {
    found <- effect_columns(fit, terms$variable, summary, robust, probs)
    colnames(found) <- terms$term
    if (summary) t(found) else found
  }
}

#' @rdname stein_estimate-effects
#' @exportS3Method nlme::ranef
ranef.stein_estimate <- function(object, summary = TRUE, robust = FALSE, probs = c(0.025, 0.975),
                                 pars = NULL, groups = NULL, ...) {
  # nolint end
  warn_of_dots(...)
  fit <- open_result(object)
  terms <- group_terms(fit$draws)
  if (nrow(terms) == 0) stop_no_effects("group-level")
  terms <- terms[is_wanted(terms$group, groups, "groups"), ]
  terms <- terms[is_wanted(terms$coefficient, pars, "pars"), ]
  if (nrow(terms) == 0) {
    return(list())
  }
  found <- effect_columns(fit, terms$variable, summary, robust, probs)
  lapply(split(terms, factor(terms$group, unique(terms$group))), function(own) {
    labels <- list(unique(own$level), unique(own$term))
    places <- array(NA_character_, lengths(labels), labels)
    places[cbind(own$level, own$term)] <- own$variable
    effects <- array(
      found[, match(places, terms$variable)], c(nrow(found), dim(places)),
      c(list(rownames(found)), labels)
    )
    if (summary) aperm(effects, c(2, 1, 3)) else effects
  })
}

#' @rdname stein_estimate-effects
#' @importFrom stats vcov
#' @export
vcov.stein_estimate <- function(object, correlation = FALSE, pars = NULL, ...) {
  warn_of_dots(...)
  correlation <- check_flag(correlation, "correlation")
  fit <- open_result(object)
  if (model_package(fit$draws) == "other") {
    return(covariance_matrix(resume_analysis(fit, pars, "pars"), correlation))
  }
  terms <- chosen_fixed_terms(fit$draws, pars)
  if (nrow(terms) > 0) {
    analysis <- analyse_values(fit, fit$draws$variables[, terms$variable, drop = FALSE])
    `dimnames<-`(covariance_matrix(analysis, correlation), list(terms$term, terms$term))
  }
}

chosen_fixed_terms <- function(draws, pars) {
  terms <- fixed_terms(draws)
  if (nrow(terms) == 0 && model_package(draws) == "other") stop_no_effects("population-level")
  terms[is_wanted(terms$term, pars, "pars"), ]
}

stop_no_effects <- function(kind) {
  stop_stein(
    "argument", "This estimate has no ", kind, " effects under the names that brms and rstanarm ",
    "give them. `stein_summary()` summarises any variable."
  )
}

# As in brms, a name that matches nothing is passed over.
is_wanted <- function(names, wanted, arg) {
  unknown <- setdiff(wanted, names)
  if (length(unknown) > 0) {
    warn_ignored(name_list(unknown), " in `", arg, "`, which is none of ", name_list(unique(names)))
  }
  is.null(wanted) | names %in% wanted
}

# A column for each of the `variables`, with brms's statistics as its rows, or else its draws.
effect_columns <- function(fit, variables, summary, robust, probs) {
  values <- fit$draws$variables[, variables, drop = FALSE]
  if (!check_flag(summary, "summary")) {
    return(values)
  }
  found <- describe_values(fit, values, check_flag(robust, "robust"), check_probs(probs))$estimate
  `rownames<-`(t(found), c("Estimate", "Est.Error", paste0("Q", percent_labels(probs))))
}

mad_factor <- 1.4826 # as in stats::mad()

# For each column of `values` its centre, its spread and its interval's ends: those at `probs`, or
# else the shortest at `level`. Returns matrices of the `estimate` and the `se`, and the `problems`.
describe_values <- function(fit, values, robust, probs = NULL, level = NULL) {
  all_probs <- c(probs, if (robust && !"50" %in% percent_labels(probs)) 0.5)
  statistics <- c(
    if (!robust) c("mean", "sd"), if (length(all_probs)) "quantiles", if (length(level)) "hdi"
  )
  summarise <- function(values, statistics, probs) {
    asked <- check_statistics(statistics, probs %||% 0.5, level %||% 0.95, NULL)
    open <- if (robust) apart_from_means else identity
    keep_problems(summarise_analysis(open(analyse_values(fit, values)), asked))
  }
  table <- summarise(values, statistics, all_probs)
  if (robust) {
    deviations <- summarise(abs(sweep(values, 2, replace(table$q50, is.na(table$q50), 0))),
      "quantiles", 0.5
    )
    table$mad <- mad_factor * deviations$q50 + 0 * table$q50
    # The deviations' median moves no faster than the centre that they are taken from.
    table$mcse_mad <- mad_factor * sqrt(deviations$mcse_q50^2 + table$mcse_q50^2)
  }
  columns <- c(
    if (robust) c("q50", "mad") else c("mean", "sd"), sprintf("q%s", percent_labels(probs)),
    if (length(level)) c("hdi_lower", "hdi_upper")
  )
  part <- function(columns) unname(as.matrix(as.data.frame(table)[columns]))
  list(
    estimate = part(columns), se = part(paste0("mcse_", columns)),
    problems = attr(table, "problems")
  )
}

covariance_matrix <- function(analysis, correlation) {
  values <- analysis$means$values
  table <- tabulate_moments(analysis, "covariance")
  found <- array(NA_real_, rep(ncol(values), 2), rep(list(colnames(values)), 2))
  found[cbind(table$variable, table$with)] <- found[cbind(table$with, table$variable)] <-
    table$estimate
  spreads <- sqrt(diag(found))
  # Each entry is estimated by itself, and together they may be no covariance matrix.
  kept <- which(spreads > 0)
  if (!is_semidefinite((found / outer(spreads, spreads))[kept, kept, drop = FALSE])) {
    inform_stein(
      "The estimated correlations do not form a valid matrix, as happens where variables are ",
      "nearly collinear. The plain draws' correlations are used in their place."
    )
    plain <- if (distrusts_draws(analysis$sample, analysis$plan)) NA else stats::cor(values[, kept])
    found[kept, kept] <- plain * outer(spreads[kept], spreads[kept])
    diag(found) <- spreads^2
  }
  if (correlation) found / sqrt(outer(diag(found), diag(found))) else found
}

is_semidefinite <- function(correlations) {
  length(correlations) == 0 || anyNA(correlations) ||
    min(eigen(correlations, TRUE, only.values = TRUE)$values) > -sqrt(.Machine$double.eps)
}
