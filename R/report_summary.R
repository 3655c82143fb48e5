#' Summarise a posterior
#'
#' The mean, standard deviation and quantiles of each variable, with a Monte Carlo standard error
#' for every entry. It is the table of `posterior::summarise_draws()`, made far more accurate by
#' the gradients.
#'
#' The means are those of [stein_estimate()], and every entry passes the same checks. Where the
#' gradients cannot help, as for the quantiles of integers and of noisy generated quantities, an
#' entry is the plain draws' own; see [quantile()][quantile.stein_estimate].
#'
#' @param x A [stein_estimate()], or anything that it takes. For the methods, a `stein_summary`.
#' @param ... Arguments of [stein_estimate()], such as `grad` and `f`. With an estimate, only `f`.
#'   For `plot()`, graphical arguments.
#' @param probs The quantiles' probabilities.
#' @param max_rows The most variables to print.
#' @param variables The rows wanted, by name: `"theta"` stands for all its elements. The work
#'   shrinks with them. By default a summary has them all, and a plot the first 40.
#' @param regex Whether `variables` holds regular expressions, as in [posterior::subset_draws()].
#' @param y Unused.
#' @return A data frame of class `stein_summary`, with the columns `variable`, `mean`, `sd`, `q5`,
#'   `q50` and `q95`, and then `mcse_mean`, `mcse_sd`, `mcse_q5` and so on. Its attribute `gain`
#'   estimates how many times more draws the plain summary would need for each entry, `errors` holds
#'   the [components][steinsolve-method] of each standard error, and `problems` the text of any
#'   warnings. `plot()` draws the intervals.
#' @examples
#' x <- cbind(rate = rgamma(500, shape = 3), shift = rnorm(500))
#' grad <- cbind(2 / x[, 1] - 1, -x[, 2])
#' table <- stein_summary(x, grad = grad, lower = c(rate = 0), probs = c(0.025, 0.5, 0.975))
#' table
#' plot(table)
#' @export
stein_summary <- function(x, ..., probs = c(0.05, 0.5, 0.95), variables = NULL, regex = FALSE) {
  probs <- check_probs(probs)
  check_flag(regex, "regex")
  choose <- function(names) {
    if (is.null(variables)) {
      return(seq_along(names))
    }
    select_variables(variables, names, "variables", regex)
  }
  analysis <- if (inherits(x, "stein_estimate")) {
    resume_for_summary(x, ..., choose = choose)
  } else {
    request <- new_request(x, ...)
    start_analysis(request, quantity_values(request$f, request$sample$draws, choose))
  }
  fit <- analysis$fit
  values <- fit$values
  problems <- fit$problems
  tails <- c(problems[names(problems) == "tails"], warn_of_spreads(analysis, values))
  if (length(tails) > 0) problems[["tails"]] <- paste(tails, collapse = " ")
  means <- data.frame(fit$estimates[answer_columns], fit$errors %||% unknown_errors(ncol(values)))
  others <- summarise_variables(analysis, values, probs)
  labels <- list(colnames(values), c("mean", "sd", paste0("q", percent_labels(probs))))
  gather <- function(field) {
    quantiles <- matrix(others$quantiles[[field]], ncol(values), byrow = TRUE)
    `dimnames<-`(cbind(means[[field]], others$spreads[[field]], quantiles), labels)
  }
  se <- `colnames<-`(gather("se"), paste0("mcse_", labels[[2]]))
  table <- data.frame(variable = labels[[1]], gather("estimate"), se, check.names = FALSE)
  structure(
    `rownames<-`(table, NULL),
    gain = (gather("mcmc_se") / gather("se"))^2, draws = nrow(values), problems = problems,
    errors = vapply(stats::setNames(nm = error_components), gather, gather("se")),
    notes = estimate_notes(fit), format_version = current_format,
    class = c("stein_summary", "data.frame")
  )
}

resume_for_summary <- function(fit, f = NULL, ..., choose) {
  check_no_dots(...)
  analysis <- resume_analysis(fit)
  fit <- analysis$fit
  if (!is.null(f)) {
    return(predict_analysis(analysis, quantity_values(f, fit$draws, choose)))
  }
  columns <- choose(colnames(fit$values))
  fit$values <- fit$values[, columns, drop = FALSE]
  fit$estimates <- fit$estimates[columns, ]
  fit["errors"] <- list(fit$errors[columns, , drop = FALSE])
  tails <- diagnose_tails(analysis$sample, fit$values, "mean")
  fit["problems"] <- list(c(fit$problems[names(fit$problems) != "tails"], tails))
  replace(analysis, "fit", list(fit))
}

# Older formats did not store the components.
unknown_errors <- function(count) new_entries(numeric(count), numeric(count))[error_components]

# The answers for the `spreads` and the `quantiles`, from one walk. A variable without a density
# keeps the plain spread, which is that of stats::sd().
summarise_variables <- function(analysis, values, probs) {
  supported <- supported_probs(analysis$sample, probs)
  found <- walk_variables(analysis, values, function(surrogates, columns) {
    values <- take_columns(values, columns)
    spreads <- variance_answers(analysis, values, surrogates, root = TRUE)
    list(spreads, quantile_answers(analysis, values, surrogates, probs, supported))
  })
  lapply(c(spreads = 1, quantiles = 2), function(k) bind_rows(lapply(found, `[[`, k)))
}
