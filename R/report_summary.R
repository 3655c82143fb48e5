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
#' @param ... Arguments of [stein_estimate()], such as `grad` and `f`. For `plot()`, graphical
#'   arguments.
#' @param probs The quantiles' probabilities.
#' @param max_rows The most variables to print.
#' @param variables The variables to plot; the first 40 by default.
#' @param y Unused.
#' @return A data frame of class `stein_summary`, with the columns `variable`, `mean`, `sd`, `q5`,
#'   `q50` and `q95`, and then `mcse_mean`, `mcse_sd`, `mcse_q5` and so on. Its attribute `gain`
#'   estimates how many times more draws the plain summary would need for each entry, and `problems`
#'   holds the text of any warnings. `plot()` draws the intervals.
#' @examples
#' x <- cbind(rate = rgamma(500, shape = 3), shift = rnorm(500))
#' grad <- cbind(2 / x[, 1] - 1, -x[, 2])
#' table <- stein_summary(x, grad = grad, lower = c(rate = 0), probs = c(0.025, 0.5, 0.975))
#' table
#' plot(table)
#' @export
stein_summary <- function(x, ..., probs = c(0.05, 0.5, 0.95)) {
  probs <- check_probs(probs)
  analysis <- if (inherits(x, "stein_estimate")) {
    check_no_dots(...)
    resume_analysis(x)
  } else {
    start_analysis(x, ...)
  }
  values <- analysis$fit$values
  spreads <- estimate_spreads(analysis, values)
  disagreed <- has_disagreement(analysis$fit)
  analysis$fit$problems <- c(analysis$fit$problems, new_problems(analysis$fit, spreads$problems))
  # What only the squares have shown puts the means in doubt too.
  means <- if (has_disagreement(analysis$fit) && !disagreed) {
    estimate_more(analysis, values)$estimates
  } else {
    analysis$fit$estimates
  }
  quantiles <- estimate_quantiles(analysis, values, probs)
  statistics <- c("mean", "sd", paste0("q", percent_labels(probs)))
  gather <- function(field, names = statistics) {
    `colnames<-`(cbind(means[[field]], spreads$table[[field]], quantiles[[field]]), names)
  }
  se <- gather("se", paste0("mcse_", statistics))
  structure(
    data.frame(variable = colnames(values), gather("estimate"), se, check.names = FALSE),
    gain = `rownames<-`((gather("mcmc_se") / se)^2, colnames(values)), draws = nrow(values),
    problems = analysis$fit$problems, notes = estimate_notes(analysis$fit),
    format_version = current_format, class = c("stein_summary", "data.frame")
  )
}

# As estimate_moments(), but for every variable. Those without a density keep the plain answer.
estimate_spreads <- function(analysis, values) {
  job <- analysis$job
  table <- do.call(rbind, lapply(seq_len(ncol(values)), function(j) plain_spread(values[, j], job)))
  table <- data.frame(estimate = table[, 1], se = table[, 2], mcmc_se = table[, 2])
  open <- Filter(function(j) is_continuous(values[job$nodes$rows, j]), seq_len(ncol(values)))
  # Smaller squares would lose their digits.
  open <- open[table$estimate[open] > 1e-140]
  if (length(open) == 0) {
    return(list(table = table))
  }
  found <- estimate_moments(analysis, values[, open, drop = FALSE], "sd")
  stein <- found$table$estimate != found$table$mcmc_mean
  table[open[stein], ] <- found$table[stein, names(table)]
  # A plain answer keeps any widening that the gate gave it.
  table$se[open[!stein]] <- pmax(table$se[open], found$table$se)[!stein]
  list(table = table, problems = found$problems)
}

# The standard deviation and its MCSE, at unit scale so that no square overflows.
plain_spread <- function(values, job) {
  unit <- max(abs(values - mean(values)))
  if (!is.finite(unit) || all(values == values[[1]])) {
    return(c(0, 0) * unit)
  }
  squares <- ((values - mean(values)) / unit)^2
  rounding <- rounding_errors(job$rounding, cbind(squares - mean(squares)))
  se <- sqrt((mcse(squares, job$draws)^2 + rounding^2) / mean(squares)) / 2
  unit * c(stats::sd(values / unit), se)
}
