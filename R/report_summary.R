#' Summarise a posterior
#'
#' The mean, standard deviation and quantiles of each variable, with a Monte Carlo standard error
#' for every entry. It is the table of `posterior::summarise_draws()`, made far more accurate by
#' the gradients.
#'
#' The means are those of [stein_estimate()], and every entry passes the same checks. Where the
#' gradients cannot help, as for the quantiles of integers and of noisy generated quantities, an
#' entry is the plain draws' own, and is printed with a star; see
#' [quantile()][quantile.stein_estimate].
#'
#' `statistics` adds these:
#'
#' | Statistic | Columns | What it is |
#' |---|---|---|
#' | `"mode"` | `mode` | The highest point of the variable's own density, which may be a bound |
#' | `"hdi"` | `hdi_lower`, `hdi_upper` | The shortest interval that holds `level` of the mass |
#' | `"direction"` | `direction` | The larger of the probabilities above and below zero |
#' | `"rope"` | `rope` | The probability within a region of practical equivalence |
#' | `"convergence"` | `rhat`, `ess_bulk` | [posterior::rhat()] and [posterior::ess_bulk()] |
#'
#' There is a warning where the highest-density region is not one interval. A variable that is
#' discrete, or has a point mass, gets its draws' commonest value and their shortest interval.
#'
#' @param x A [stein_estimate()], or anything that it takes. For the methods, a `stein_summary`.
#' @param ... Arguments of [stein_estimate()], such as `grad` and `f`. With an estimate, only `f`.
#'   For `plot()`, graphical arguments.
#' @param probs The quantiles' probabilities.
#' @param max_rows The most variables to print. Bookkeeping, such as brms's `lprior`, is printed
#'   only if this is given, and then last.
#' @param variables The rows wanted, by name: `"theta"` stands for all its elements. The work
#'   shrinks with them. By default a summary has them all, and a plot the first 40.
#' @param regex Whether `variables` holds regular expressions, as in [posterior::subset_draws()].
#' @param statistics Any of `"mean"`, `"sd"`, `"quantiles"` and those in the table below.
#' @param level The mass of the highest-density interval.
#' @param rope The two limits of the region of practical equivalence. Giving them asks for `"rope"`.
#' @param y Unused.
#' @return A data frame of class `stein_summary`. By default its columns are `variable`, `mean`,
#'   `sd`, `q5`, `q50` and `q95`, and then `mcse_mean`, `mcse_sd`, `mcse_q5` and so on. Its
#'   attribute `gain` estimates how many times more draws the plain summary would need for each
#'   entry but a mode or an `hdi`, `plain` says which entries are the plain draws' own, `errors`
#'   holds the [components][steinsolve-method] of each standard error, and `problems` the text of
#'   every warning. `plot()` draws the quantiles' intervals.
#' @examples
#' x <- cbind(rate = rgamma(500, shape = 3), shift = rnorm(500))
#' grad <- cbind(2 / x[, 1] - 1, -x[, 2])
#' table <- stein_summary(x, grad = grad, lower = c(rate = 0), probs = c(0.025, 0.5, 0.975))
#' table
#' plot(table)
#' stein_summary(x, grad = grad, lower = c(rate = 0), statistics = c("mode", "hdi"), level = 0.9)
#' @export
stein_summary <- function(x, ..., probs = c(0.05, 0.5, 0.95), variables = NULL, regex = FALSE,
                          statistics = c("mean", "sd", "quantiles"), level = 0.95, rope = NULL) {
  asked <- check_statistics(statistics, probs, level, rope)
  choose <- variable_chooser(variables, check_flag(regex, "regex"))
  if (!missing(level) && !"hdi" %in% statistics) {
    warn_ignored("`level`, which is that of `statistics = \"hdi\"`. Quantiles follow `probs`")
  }
  if (!missing(probs) && !"quantiles" %in% statistics) {
    warn_ignored("`probs`, since `statistics` leaves out \"quantiles\"")
  }
  summary <- keep_problems(summarise_analysis(analyse_means(x, ..., choose = choose), asked))
  # What was asked for by name is shown.
  background <- setdiff(attr(summary, "background"), variables)
  `attr<-`(summary, "background", if (length(background) > 0) background)
}

summarise_analysis <- function(analysis, asked) {
  table <- analysis$table
  means <- data.frame(table$estimates, table$errors %||% unknown_errors(nrow(table$estimates)))
  means$plain <- is_plain(means)
  found <- estimate_statistics(analysis, asked)
  columns <- unlist(lapply(unname(summary_parts[names(found)]), function(part) part$columns(asked)))
  summary <- new_summary(c(list(means), found), list(means$variable, c("mean", columns)), table)
  if (!"mean" %in% asked$statistics) summary[c("mean", "mcse_mean")] <- NULL
  if ("convergence" %in% asked$statistics) {
    summary[convergence_columns] <- convergence_table(table$values, analysis$sample$draws)
  }
  summary
}

# Each of the `answers` has a row for each variable and column, variable by variable.
# The `labels` are those of the rows and the columns, and `table` is that of the means.
new_summary <- function(answers, labels, table) {
  gather <- function(part) {
    by_variable <- function(own) matrix(own[[part]], length(labels[[1]]), byrow = TRUE)
    `dimnames<-`(do.call(cbind, lapply(answers, by_variable)), labels)
  }
  se <- `colnames<-`(gather("se"), paste0("mcse_", labels[[2]]))
  found <- data.frame(variable = labels[[1]], gather("estimate"), se, check.names = FALSE)
  structure(
    `rownames<-`(found, NULL),
    gain = (gather("mcmc_se") / gather("se"))^2, draws = nrow(table$values),
    plain = gather("plain") & !gather("se") %in% 0 & !is.na(gather("estimate")),
    problems = table$problems,
    errors = vapply(stats::setNames(nm = error_components), gather, gather("se")),
    notes = estimate_notes(table), background = background_names(table$values, table$draws),
    format_version = current_format, class = c("stein_summary", "data.frame")
  )
}

# Older formats did not store the components.
unknown_errors <- function(count) new_entries(numeric(count), numeric(count))[error_components]
