#' Marginal likelihood
#'
#' Estimates the logarithm of the marginal likelihood, or evidence, from the draws that you already
#' have. The model is not called again. Use [stein_compare()] for Bayes factors.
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
#' @section When it cannot be trusted:
#' There is a warning if a Stan program or a brms fit drops constants, or if a prior is flat. With
#' no program to read, the printout says what is assumed. Constants that you have written by hand,
#' as in the zeros trick of JAGS, and the `K!` that `K` ordered parameters need, are not checked.
#'
#' Chains that disagree, separate modes, and a few draws that decide the answer each give a warning
#' and a larger standard error. A log density that is missing, or that the gradients do not belong
#' to, is an error. So are a posterior that looks improper, and the draws of an approximation.
#'
#' What no chain reached is left out, unseen: a mode, or the neck of a funnel. If that is 5% of the
#' posterior, the answer is 0.05 too low. So heed any warning of divergent transitions.
#'
#' @section Method:
#' For any density q, the posterior mean of q over the unnormalised posterior is one over the
#' marginal likelihood. That mean is estimated as [stein_estimate()] would estimate any other, with
#' a q that is close to the posterior; see [steinsolve-rules].
#'
#' @param x A [stein_estimate()], or anything that it takes. For the methods, a `stein_evidence`.
#' @param ... Arguments of [stein_estimate()], such as `grad`, `log_density` or `model`.
#' @param row.names,optional Unused.
#' @return A list of class `stein_evidence`, with `logml`, its standard error `se`, that error's
#'   components in `errors`, and the text of any warnings in `problems`. It inherits from `bridge`,
#'   so the bridgesampling package's `logml()`, `bf()` and `post_prob()` take it, also beside their
#'   own results.
#' @examples
#' # 7 successes in 20 trials, under a uniform prior. The truth is log(1 / 21) = -3.04452.
#' p <- cbind(p = rbeta(1000, 8, 14))
#' stein_evidence(p, log_density = function(p) dbinom(7, 20, p, log = TRUE), lower = 0, upper = 1)
#' @export
stein_evidence <- function(x, ...) {
  found <- run_evidence(x, ...)
  draws <- found$draws
  new_result(list(
    logml = found$logml, se = standard_error(rbind(found$errors)), errors = found$errors,
    problems = add_problems(found$problems, draws$model$problems, found$plan),
    draws = nrow(draws$x), dimension = ncol(draws$x),
    model_read = !is.null(draws$model), response = draws$model$response, method = "stein", niter = 0
  ), c("stein_evidence", "bridge"))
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
    paste0("From ", count_of(x$draws, "draw"), " in ", count_of(x$dimension, "dimension"), "."),
    if (!x$model_read) assumed_constants,
    sprintf("Caution: %s; see `$problems`.", problem_labels[names(x$problems)])
  ))
  invisible(x)
}

assumed_constants <- "The log density is assumed to hold every constant, with proper priors."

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
