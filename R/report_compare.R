#' Bayes factors and posterior probabilities of models
#'
#' Compares models of the same observations by their marginal likelihoods. Read [stein_evidence()]
#' for what those need. Each of its warnings is given here under the model's name, and there is one
#' more if the responses of brms, rstanarm or nimble models differ. To use a `prior_fit`, pass the
#' result of `stein_evidence()`.
#'
#' @param ... Two or more results of [stein_evidence()] or of `bridgesampling::bridge_sampler()`, or
#'   fits that `stein_evidence()` takes with no other argument. Or one list of them. Names given
#'   here, or the list's, name the models.
#' @param prior The models' prior probabilities, or numbers in proportion to them: in the models'
#'   order, or under their names. They are equal by default.
#' @return A data frame of class `stein_comparison`, with a row for each `model` in the order given.
#'   It holds `logml`, the log Bayes factor `log_bf` against the model with the highest `logml`, and
#'   the posterior `probability`. Their standard errors are `logml_se`, `log_bf_se` and
#'   `probability_se`. The attribute `problems` has the text of any warnings.
#' @examples
#' # 7 successes in 20 trials, under two beta priors
#' evidence <- function(a, b) {
#'   log_density <- function(p) dbinom(7, 20, p, log = TRUE) + dbeta(p, a, b, log = TRUE)
#'   stein_evidence(rbeta(500, a + 7, b + 13), log_density = log_density, lower = 0, upper = 1)
#' }
#' stein_compare(vague = evidence(1, 1), nearly_fair = evidence(30, 30))
#' @export
stein_compare <- function(..., prior = NULL) {
  models <- list(...)
  arguments <- as.list(substitute(list(...)))[-1]
  for (k in which(vapply(models, function(x) is.numeric(x) && is.null(dim(x)), NA))) {
    stop_stein(
      "argument", "`", model_names(arguments)[[k]], "` is no model. Besides the models, ",
      "`stein_compare()` takes only `prior`."
    )
  }
  if (length(models) == 1 && is_model_list(models[[1]])) arguments <- models <- models[[1]]
  if (length(models) < 2) stop_stein("argument", "Give two or more models to compare.")
  names <- model_names(arguments)
  prior <- check_model_prior(prior, names)
  evidences <- Map(evidence_to_compare, models, names)
  problems <- c(unlist(unname(Map(function(evidence, name) {
    vapply(evidence$problems, function(text) paste0("In `", name, "`: ", text), "")
  }, evidences, names))), response = diagnose_responses(evidences, names))
  for (k in seq_along(problems)) warn_stein(names(problems)[[k]], problems[[k]])

  logml <- from_each(evidences, "logml")
  se <- from_each(evidences, "se")
  best <- which.max(logml)
  odds <- exp(logml + log(prior) - max(logml + log(prior)))
  probability <- odds / sum(odds)
  slopes <- diag(probability) - tcrossprod(probability)
  structure(
    data.frame(
      model = names, logml, logml_se = se, log_bf = logml - logml[[best]],
      log_bf_se = replace(sqrt(se^2 + se[[best]]^2), best, 0), probability,
      probability_se = sqrt(drop(slopes^2 %*% se^2)), row.names = NULL
    ),
    problems = problems, models_read = all(from_each(evidences, "model_read", NA)),
    vouched_for = if (all(vapply(evidences, is_vouched_for, NA))) TRUE,
    format_version = current_format, class = c("stein_comparison", "data.frame")
  )
}

# Fits and results are lists too, but each has a class of its own.
is_model_list <- function(x) is.list(x) && (!is.object(x) || inherits(x, c("list", "AsIs")))

# do.call() passes values, which have no text to be named by.
model_names <- function(arguments) {
  written <- vapply(seq_along(arguments), function(k) {
    if (is.language(arguments[[k]])) deparse1(arguments[[k]]) else paste0("model", k)
  }, "")
  make.unique(fill_blanks(names(arguments), written))
}

check_model_prior <- function(prior, names) {
  prior <- prior %||% rep(1, length(names))
  sound <- is.numeric(prior) && length(prior) == length(names) && all(is.finite(prior))
  if (!sound || any(prior < 0) || sum(prior) == 0 || !setequal(names(prior) %||% names, names)) {
    stop_stein(
      "argument", "`prior` must have one number for each of ", name_list(names), ". None may be ",
      "negative, and one must be positive."
    )
  }
  unname(if (is.null(names(prior))) prior else prior[names])
}

evidence_to_compare <- function(x, name) {
  if (inherits(x, "stein_evidence")) {
    return(open_result(x))
  }
  if (inherits(x, c("bridge", "bridge_list"))) {
    return(bridge_evidence(x))
  }
  under_name(name, stein_evidence(x), "stein_evidence")
}

# Runs `code` for the argument of this `name`, whose errors say so. The caller gives its warnings
# again. `maker` is the function that takes further arguments for it.
under_name <- function(name, code, maker) {
  withCallingHandlers(
    code,
    steinsolve_warning = function(condition) invokeRestart("muffleWarning"),
    steinsolve_error = function(condition) {
      condition$message <- paste0(
        "In `", name, "`: ", conditionMessage(condition),
        "\nTo give further arguments, pass the result of `", maker, "()`."
      )
      stop(condition)
    }
  )
}

# bridgesampling gives an error only for its normal proposal, or from repetitions.
bridge_evidence <- function(x) {
  check_installed("bridgesampling", "Reading a bridge sampler's result", "argument")
  se <- if (length(x$logml) == 1 && identical(x$method, "normal")) {
    bridgesampling::error_measures(x)$cv
  } else {
    stats::sd(x$logml)
  }
  list(logml = stats::median(x$logml), se = se, model_read = FALSE)
}

diagnose_responses <- function(evidences, names) {
  responses <- Filter(length, stats::setNames(lapply(evidences, `[[`, "response"), names))
  differs <- vapply(responses, function(own) any(abs(own - responses[[1]]) > 1e-10 * abs(own)), NA)
  if (any(differs)) {
    paste0(
      "The response of ", name_list(names(responses)[differs]), " is not that of `",
      names(responses)[[1]], "`, and a Bayes factor compares models of the same observations. ",
      "Look for rows dropped as missing, or for a transformed response: use a log-normal family ",
      "in place of `log(y)`. The noisy predictor of `me()` is an observation too, unless that ",
      "model has a `prior_fit`."
    )
  }
}

checked_comparison <- "The constants were checked: all parts of each model are on the tested list."

#' @export
print.stein_comparison <- function(x, ...) {
  warn_of_dots(...)
  shown <- as.data.frame(x)
  for (column in intersect(c("logml", "log_bf", "probability"), names(shown))) {
    error <- paste0(column, "_se")
    if (is.null(shown[[error]])) next
    shown[[column]] <- to_decimals(shown[[column]], shown[[error]])
    shown[[error]] <- two_digits(shown[[error]])
  }
  print(shown, row.names = FALSE)
  kinds <- unique(names(attr(x, "problems")))
  writeLines(c(
    character(), if (!is.null(attr(x, "models_read"))) {
      if (isTRUE(attr(x, "vouched_for"))) checked_comparison else assumed_constants
    },
    sprintf("Caution: %s; see `attr(, \"problems\")`.", problem_labels[kinds])
  ))
  invisible(x)
}
