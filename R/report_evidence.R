#' Marginal likelihood
#'
#' Estimates the logarithm of the marginal likelihood, or evidence, from the draws that you already
#' have. Use [stein_compare()] for Bayes factors.
#'
#' @section What it needs:
#' The log density at each draw must be that of the likelihood times a proper prior, **with every
#' constant**. Stan's fits and files carry their log density, and a nimble `model` gives one.
#' Otherwise pass `log_density`, or leave an `lp__` column in `x`. That column may hold the
#' Jacobians of `lower` and `upper` or not; the gradients show which.
#'
#' In a Stan program, write `target += normal_lpdf(y | mu, sigma);` in place of
#' `y ~ normal(mu, sigma);`, and correct for any truncation. In brms, give the coefficients a prior,
#' since theirs is flat by default.
#'
#' @section Calling the model:
#' Pass the fit itself if you can, or `log_density` or a nimble `model`. The log density is then
#' also evaluated at 1000 to 4000 new points. These check the answer from the stored values, and
#' replace it where they do clearly better: on a short or slow run, on an awkward shape, or where
#' the sampler missed the neck of a funnel. The result repeats, and the points use none of your
#' random numbers.
#'
#' A point where the model fails or is not finite counts as having no probability, and any other
#' counts in full. So declare `lower` and `upper`, or have `log_density` be `-Inf` beyond them.
#'
#' A [stein_draws()] or [stein_estimate()] does not hold its model, and nor do Stan's diagnostic
#' files, a cmdstanr fit that has those, or an rstanarm fit. They are answered from the stored
#' values alone, as is a model with a `unit_vector`. The printout says which was done.
#'
#' @section Its constants:
#' The printout says that the constants were checked only for a brms or rstanarm fit whose family,
#' terms and priors are all on a list that is tested against exact answers. Otherwise it says what
#' is assumed, as it does for every other source. [steinsolve-checks] has the list.
#'
#' Some constants that those packages leave out are added, and the printout gives them. Other known
#' gaps give a warning, as does a flat prior. Constants that you have written by hand, as in the
#' zeros trick of JAGS, are not checked.
#'
#' @section A run on the prior alone:
#' A prior integrates to one, so the log marginal likelihood of a run without the likelihood is just
#' the error in the prior's constants. Give such a run as `prior_fit`, and that is subtracted. It
#' mends truncation, order constraints, `car()` and any other proper prior, but no constant of the
#' likelihood. The standard error is that of both runs, and the prior run's warnings are given too.
#'
#' Make it from the same program, priors and data: with `update(fit, sample_prior = "only")` in
#' brms, `prior_PD = TRUE` and another `diagnostic_file` in rstanarm, or a switch in your own
#' program's data. A run with other parameters is an error, and so is the same posterior again.
#' Other priors, or a run on the data, are noticed only in brms and rstanarm. Vague priors are hard
#' to sample, and the standard error then grows.
#'
#' @section When it cannot be trusted:
#' A run that fails its checks, an undeclared bound, separate modes, and a few draws that decide the
#' answer each give a warning and a larger standard error. A log density that is missing, or that
#' the gradients do not belong to, is an error. So are a posterior that looks improper, and the
#' draws of an approximation.
#'
#' What no chain reached is left out, unseen, unless the new points find it. They reach into the
#' neck of a funnel, but seldom to a distant mode or to a component that is wider in every
#' direction. If 5% of the posterior is missed, the answer is 0.05 too low. So heed any warning of
#' divergent transitions. On a short run, an undeclared bound may pass unseen too.
#'
#' @section Method:
#' For any density q, the posterior mean of q over the unnormalised posterior is one over the
#' marginal likelihood. [steinsolve-rules] says how q is chosen, and how new points are used.
#'
#' @param x A [stein_estimate()], or anything that it takes. For the methods, a `stein_evidence`.
#' @param ... Arguments of [stein_estimate()], such as `grad`, `log_density` or `model`.
#' @param prior_fit A run of the same model on its prior alone: a fit, a [stein_draws()], a
#'   [stein_estimate()] or a `stein_evidence`. Of `...` only `control` applies to it, so if it needs
#'   `data`, `model` or `grad`, pass `stein_draws(prior, ...)`.
#' @param row.names,optional Unused.
#' @return A list of class `stein_evidence`, with `logml`, its standard error `se`, that error's
#'   components in `errors`, and the text of any warnings in `problems`. `logml` includes the
#'   `corrections`, and has had any `prior_logml` subtracted. `assumed` names the parts of a brms or
#'   rstanarm model whose constants were not checked. `calls` is the number of new points, and
#'   `source` says whether the answer is from the `"stored"` values or from `"importance"`
#'   sampling. The result inherits from `bridge`, so the bridgesampling package's
#'   `logml()`, `bf()` and `post_prob()` take it, also beside their own results.
#' @examples
#' # 7 successes in 20 trials, under a uniform prior. The truth is log(1 / 21) = -3.04452.
#' p <- cbind(p = rbeta(1000, 8, 14))
#' stein_evidence(p, log_density = function(p) dbinom(7, 20, p, log = TRUE), lower = 0, upper = 1)
#' @export
stein_evidence <- function(x, ..., prior_fit = NULL) {
  prior <- if (!is.null(prior_fit)) prior_run(prior_fit, list(...)[["control"]])
  found <- run_evidence(x, ...)
  draws <- found$draws
  run <- describe_run(found)
  if (!is.null(prior)) check_same_prior(run, prior)
  notes <- open_notes(run, prior)
  corrected <- notes[notes$kind == "corrected", ]
  errors <- if (is.null(prior)) found$errors else sqrt(found$errors^2 + prior$errors^2)
  new_result(list(
    logml = found$logml + sum(corrected$shift) - sum(prior$logml),
    se = standard_error(rbind(errors)), errors = errors,
    problems = with_prior_problems(
      add_problems(found$problems, note_problems(notes), found$plan), prior
    ),
    draws = nrow(draws$x), dimension = ncol(draws$x), model_read = run$read,
    response = scored_response(draws$model, prior),
    method = "stein", niter = 0, source = found$source, calls = found$calls,
    corrections = vapply(split(corrected$shift, corrected$text), sum, 1),
    assumed = if (isTRUE(run$listed)) unique(notes$text[notes$kind == "assumed"]),
    prior_logml = prior$logml, run = run
  ), c("stein_evidence", "bridge"))
}

# The mark of the observations that the evidence is of. A run on the prior alone has none.
scored_response <- function(model, prior) {
  mark <- (if (!is.null(prior)) model$outcome) %||% model$response
  if (isTRUE(model$prior_only)) 0 * mark else mark
}

#' @rdname stein_evidence
#' @export
print.stein_evidence <- function(x, ...) {
  warn_of_dots(...)
  x <- open_result(x)
  writeLines(c(
    paste0(
      "Log marginal likelihood: ", to_decimals(x$logml, x$se), " (standard error ",
      two_digits(x$se), ")"
    ),
    paste0(
      "From ", count_of(x$draws, "draw"), " in ", count_of(x$dimension, "dimension"),
      if (isTRUE(x$calls > 0)) paste(", and the model at", count_of(x$calls, "new point")), "."
    ),
    constants_lines(x),
    sprintf("Caution: %s; see `$problems`.", problem_labels[names(x$problems)])
  ))
  invisible(x)
}

assumed_constants <- "The log density is assumed to hold every constant, with proper priors."

# An older result has no list of what is `assumed`, and so vouches for nothing.
is_vouched_for <- function(evidence) {
  identical(evidence[["assumed"]], character()) &&
    !any(c("constants", "flat") %in% names(evidence$problems))
}

constants_lines <- function(x) {
  by_prior <- !is.null(x$prior_logml)
  c(
    sprintf("It includes a correction of %.4g for %s.", x$corrections, names(x$corrections)),
    if (by_prior) {
      paste0("That of `prior_fit`, ", to_decimals(x$prior_logml, x$se), ", has been subtracted.")
    },
    if (is_vouched_for(x)) {
      "Its constants were checked: all parts of the model are on the tested list."
    } else if (length(x$assumed) > 0) {
      strwrap(paste0("Constants are assumed, not checked, for ", toString(x$assumed), "."), 100)
    } else if (is.null(x$assumed)) {
      if (by_prior) "The likelihood is assumed to hold every constant." else assumed_constants
    }
  )
}

#' @rdname stein_evidence
#' @export
# nolint start: object_name_linter. The generic names this argument.
as.data.frame.stein_evidence <- function(x, row.names = NULL, optional = FALSE, ...) {
  # nolint end
  as_result_frame(data.frame(unclass(open_result(x))[c("logml", "se")]), row.names, ...)
}

# bridgesampling's own methods for these two need the points of its bridge.
#' @export
summary.stein_evidence <- function(object, ...) {
  warn_of_dots(...)
  data.frame(as.data.frame(object), rbind(object$errors))
}

#' @exportS3Method bridgesampling::error_measures
error_measures.stein_evidence <- function(bridge_object, ...) { # nolint: object_name_linter.
  warn_of_dots(...)
  se <- bridge_object$se
  list(re2 = se^2, cv = se, percentage = paste0(signif(100 * se, 2), "%"))
}
