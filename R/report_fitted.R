#' Fitted values, with their bands
#'
#' The summary of `posterior_epred()` for a brms or rstanarm fit, beside the data that it was
#' evaluated at. It is ready to plot as a curve with a band.
#'
#' The band is for the expected response. It leaves out the noise of a new observation, where the
#' gradients cannot help. Every draw is needed, in order, so `ndraws`, `draw_ids` and their kin are
#' refused. An ordinal fit of rstanarm gives each category's probability, as one of brms does.
#'
#' @param fit A brms or rstanarm fit, as [stein_draws()] takes it.
#' @param newdata A data frame of predictors. By default, the data that the model was fitted to.
#' @param ... Arguments of `posterior_epred()`, such as `re_formula`, `resp` and `dpar`; of
#'   [stein_summary()], such as `probs` and `statistics`; and of [stein_estimate()].
#' @return A data frame with the columns of `newdata`, and then those of [stein_summary()]: by
#'   default `mean`, `sd`, `q5`, `q50` and `q95`, and `mcse_mean` and so on. A categorical or
#'   ordinal response has a row for each `category`, and a multivariate model for each `response`. A
#'   column of `newdata` that has one of these names gets the suffix `.1`. The text of any warning
#'   is in the attribute `problems`.
#' @examples
#' \dontrun{
#' fit <- brms::brm(Reaction ~ Days + (Days | Subject), lme4::sleepstudy)
#' stein_fitted(fit, data.frame(Days = 0:9), re_formula = NA, probs = c(0.025, 0.975))
#' }
#' @export
stein_fitted <- function(fit, newdata = NULL, ...) {
  if (!inherits(fit, c("brmsfit", "stanreg"))) {
    stop_stein(
      "argument", "`fit` must be the brms or rstanarm fit itself, which holds the model. With an ",
      "estimate or other draws, pass the fitted values as `f` to `stein_summary()`."
    )
  }
  if (!is.null(newdata) && (!is.data.frame(newdata) || nrow(newdata) == 0)) {
    stop_stein("argument", "`newdata` must be a data frame with at least one row.")
  }
  check_installed(if (inherits(fit, "brmsfit")) "brms" else "rstanarm", "Finding fitted values")
  arguments <- list(...)
  own <- (names(arguments) %||% character(length(arguments))) %in% summary_arguments()
  expected <- expected_values(fit, newdata, prediction_arguments(fit, arguments[!own]))
  rows <- fitted_rows(fit, as.data.frame(newdata %||% fitted_data(fit)), expected)
  values <- matrix(expected, nrow(expected))[, rows$kept, drop = FALSE]
  colnames(values) <- sprintf("fitted[%d]", seq_len(ncol(values)))
  summarise <- function(...) stein_summary(fit, f = values, ...)
  found <- do.call(summarise, arguments[own])
  added <- c(rows$outcome, as.list(found)[-1])
  table <- rows$data
  names(table) <- utils::tail(make.unique(c(names(added), names(table))), ncol(table))
  table[names(added)] <- added
  `attr<-`(table, "problems", attr(found, "problems"))
}

summary_arguments <- function() {
  takers <- list(stein_summary, stein_estimate, stein_draws.brmsfit, stein_draws.stanreg)
  all <- unlist(lapply(takers, function(taker) names(formals(taker))))
  setdiff(all, c("x", "f", "...", "variables", "regex"))
}

# These would drop or shuffle the draws or the rows, or give something else.
unpaired_arguments <- c(
  "ndraws", "draw_ids", "nsamples", "subset", "draws", "point_estimate", "ndraws_point_estimate",
  "sort", "XZ"
)

# posterior_epred() would swallow a misspelt argument.
prediction_arguments <- function(fit, arguments) {
  package <- if (inherits(fit, "brmsfit")) "brms" else "rstanarm"
  takers <- c(
    "posterior_epred.stanreg", "posterior_epred.brmsfit", "prepare_predictions.brmsfit",
    if (package == "brms") "validate_newdata"
  )
  takers <- Filter(is.function, mget(takers, asNamespace(package), ifnotfound = list(NULL)))
  known <- unique(c("re_formula", unlist(lapply(takers, function(taker) names(formals(taker))))))
  given <- names(arguments) %||% character(length(arguments))
  matched <- known[pmatch(given, known)]
  refused <- matched %in% unpaired_arguments & !vapply(arguments, function(value) {
    is.null(value) || isFALSE(value)
  }, NA)
  if (any(refused)) {
    stop_stein(
      "argument", "Leave out ", name_list(given[refused]), ". Each draw is paired with its ",
      "gradient and each fitted value with its row, so all are needed, in order."
    )
  }
  do.call(warn_of_dots, arguments[is.na(matched)], quote = TRUE)
  if (package == "rstanarm") matched[matched %in% "re_formula"] <- "re.form"
  stats::setNames(arguments, matched)[!is.na(matched)]
}

# By draw and row, and then by category or response if there are several.
expected_values <- function(fit, newdata, arguments) {
  ask <- function(method) do.call(function(...) method(fit, newdata = newdata, ...), arguments)
  if (inherits(fit, "brmsfit")) {
    ask(brms::posterior_epred)
  } else if (inherits(fit, "polr") && length(fit$zeta) > 1) {
    category_probabilities(fit, ask(rstanarm::posterior_linpred))
  } else {
    ask(rstanarm::posterior_epred)
  }
}

# rstanarm's own posterior_epred() leaves out an ordinal model's cutpoints.
category_probabilities <- function(fit, predictor) {
  below <- switch(fit$method,
    logistic = stats::plogis,
    loglog = function(q) exp(-exp(-q)),
    stats::make.link(fit$method)$linkinv
  )
  cuts <- as.matrix(fit$stanfit)[, names(fit$zeta)]
  cumulative <- vapply(seq_len(ncol(cuts)), function(k) below(cuts[, k] - predictor), c(predictor))
  array(
    cbind(cumulative, 1) - cbind(0, cumulative), c(dim(predictor), ncol(cuts) + 1),
    list(NULL, NULL, levels(fit$y))
  )
}

# The rows that were fitted, with the variables as the user gave them.
fitted_data <- function(fit) {
  frame <- stats::model.frame(fit)
  if (inherits(fit, "brmsfit") || !all(rownames(frame) %in% rownames(fit$data))) {
    return(frame)
  }
  fit$data[rownames(frame), names(fit$data) %in% c(names(frame), all.vars(fit$formula)), FALSE]
}

# The `data` with a row for each of the `expected` values that is `kept`, and a list of what
# tells repeats apart.
fitted_rows <- function(fit, data, expected) {
  if (ncol(expected) != nrow(data)) {
    stop_stein(
      "shape", "`posterior_epred()` gave ", count_of(ncol(expected), "value"), " for ",
      count_of(nrow(data), "row"), ". Pass `newdata` with only the rows that it can predict."
    )
  }
  repeats <- length(expected) / prod(dim(expected)[1:2])
  rows <- data[rep(seq_len(nrow(data)), repeats), , drop = FALSE]
  # A model frame's attributes would only get in the way.
  attributes(rows) <- attributes(rows)[c("names", "class", "row.names")]
  rownames(rows) <- NULL
  if (length(dim(expected)) == 2) {
    return(list(data = rows, outcome = list(), kept = TRUE))
  }
  labels <- make.unique(as.character(fill_blanks(dimnames(expected)[[3]], seq_len(repeats))))
  responses <- if (inherits(fit, "brmsfit")) fit$formula$responses
  outcome <- list(factor(rep(labels, each = nrow(data)), labels))
  names(outcome) <- if (any(labels %in% responses)) "response" else "category"
  # The rows of a categorical conditional_effects() are each for one category already.
  kept <- if ("cats__" %in% names(rows)) as.character(rows$cats__) == outcome[[1]] else TRUE
  if (!any(kept)) kept <- TRUE
  rows <- `rownames<-`(rows[kept, , drop = FALSE], NULL)
  list(data = rows, outcome = lapply(outcome, `[`, kept), kept = kept)
}
