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
#'   estimates how many times more draws the plain summary would need for each entry, `plain` says
#'   which entries are the plain draws' own, `errors` holds the [components][steinsolve-method] of
#'   each standard error, and `problems` the text of every warning.
#'   `plot()` draws the intervals.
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
  keep_problems({
    analysis <- if (inherits(x, "stein_estimate")) {
      means_of_estimate(open_result(x), ..., choose = choose)
    } else {
      means_of_draws(new_request(x, ...), choose)
    }
    summarise_analysis(analysis, probs)
  })
}

summarise_analysis <- function(analysis, probs) {
  sample <- analysis$sample
  table <- analysis$table
  warn_of_spreads(sample, table$values)
  supported <- supported_probs(sample, probs)
  found <- estimate_variables(sample, analysis$means, plan = analysis$plan, function(variables) {
    list(
      spreads = answer_target(variables, spread_target(variables)),
      quantiles = find_quantiles(variables, probs, supported)
    )
  })
  means <- data.frame(table$estimates, table$errors %||% unknown_errors(nrow(table$estimates)))
  means$plain <- is_plain(means)
  # Each of these has a row for each variable and column, variable by variable.
  answers <- list(
    means, withhold_plain(found$spreads, means$variable, "standard deviations", analysis),
    withhold_plain(found$quantiles, by_column(means$variable, length(probs)), "quantiles", analysis)
  )
  columns <- c("mean", "sd", paste0("q", percent_labels(probs)))
  new_summary(answers, list(means$variable, columns), table)
}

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
    notes = estimate_notes(table), format_version = current_format,
    class = c("stein_summary", "data.frame")
  )
}

# Each gives an analysis with its means, and their `table`, for the variables that `choose` picks.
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

# Older formats did not store the components.
unknown_errors <- function(count) new_entries(numeric(count), numeric(count))[error_components]
