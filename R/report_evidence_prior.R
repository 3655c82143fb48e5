# A prior integrates to one, so the log evidence of a run on the prior alone is the sum of the
# constants that its log density has wrong. A run of the posterior has the same ones wrong.

alike_runs <- list(errors = 4, spreads = 1 / 2) # within which two runs are of one distribution

# What a result keeps of run_evidence()'s, so that it can serve as a `prior_fit`. Its `logml` has no
# correction. `level` is the mean and the standard deviation of the log density.
describe_run <- function(found) {
  model <- found$draws$model
  values <- found$draws$density$values
  # An older release did not record which part of the model a problem concerns.
  notes <- model$notes %||% new_notes(names(model$problems), "likelihood", model$problems)
  list(
    logml = found$logml, errors = found$errors, problems = found$problems,
    level = c(mean(values), stats::sd(values)), parameters = name_stems(colnames(found$draws$x)),
    notes = notes, read = model$read %||% !is.null(model), listed = model$listed,
    prior_only = model$prior_only, prior_text = model$prior_text
  )
}

prior_run <- function(prior_fit, control) {
  run <- if (inherits(prior_fit, "stein_evidence")) {
    if (is.null(prior_fit$prior_logml)) open_result(prior_fit)[["run"]]
  } else if (!inherits(prior_fit, c("bridge", "bridge_list"))) {
    plain <- is.null(control) || inherits(prior_fit, "stein_estimate")
    describe_run(under_name("prior_fit", maker = "stein_draws", keep_problems(
      if (plain) run_evidence(prior_fit) else run_evidence(prior_fit, control = control)
    )))
  }
  if (is.null(run)) {
    stop_stein(
      "argument", "As `prior_fit`, a marginal likelihood must come from this release's ",
      "`stein_evidence()`, with no `prior_fit` of its own. Pass the fit to the prior itself."
    )
  }
  if (isFALSE(run$prior_only)) {
    stop_other_prior(
      "was fitted to the data. Fit it with `sample_prior = \"only\"` in brms, or with ",
      "`prior_PD = TRUE` in rstanarm."
    )
  }
  run
}

stop_other_prior <- function(...) {
  stop_stein("argument", "`prior_fit` must be the same model on its prior alone, but it ", ...)
}

check_same_prior <- function(run, prior) {
  counts <- lapply(list(run, prior), function(one) {
    table(factor(one$parameters, union(run$parameters, prior$parameters)))
  })
  differing <- names(which(counts[[1]] != counts[[2]]))
  if (length(differing) > 0) {
    stop_other_prior(
      "has other parameters than `x`. They differ in the name or the size of ",
      name_list(differing), "."
    )
  }
  stated <- !is.null(run$prior_text) && !is.null(prior$prior_text)
  if (stated && !identical(run$prior_text, prior$prior_text)) {
    stop_other_prior(
      "has other priors than `x`. Default priors depend on the data, so use the same data too."
    )
  }
  se <- standard_error(rbind(sqrt(run$errors^2 + prior$errors^2)))
  alike <- abs(run$logml - prior$logml) <= alike_runs$errors * se &&
    abs(run$level[[1]] - prior$level[[1]]) <= alike_runs$spreads * run$level[[2]]
  if (alike && !isTRUE(prior$prior_only)) {
    stop_other_prior("has the same log density as `x`. Switch the likelihood off in `prior_fit`.")
  }
}

# The notes on a run's constants that a run on the `prior` leaves open. That mends a gap in the
# prior only if it has the gap too, which is taken on trust where either's program is unknown.
open_notes <- function(run, prior) {
  notes <- run$notes
  if (is.null(prior)) {
    return(notes)
  }
  gaps <- function(notes) notes[notes$kind == "constants", ]
  both <- rbind(gaps(notes), gaps(prior$notes))
  shared <- both$text %in% intersect(notes$text, prior$notes$text) | !(run$read && prior$read)
  unshared <- gap_note(
    "likelihood", if (any(both$part == "prior" & !shared)) "prior_fit",
    "The programs of `x` and of %s do not leave out the same constants, so some remain. Use one",
    "program for both, with a switch for the likelihood."
  )
  lasting <- rbind(notes, gaps(prior$notes), unshared)
  lasting[lasting$part == "likelihood", ]
}

# The `known` problems with those of the run on the `prior`, which are warned of here.
with_prior_problems <- function(known, prior) {
  for (kind in names(prior$problems)) {
    text <- paste("In `prior_fit`:", prior$problems[[kind]])
    warn_stein(kind, text)
    known <- c(known, character())
    known[[kind]] <- paste(c(known[names(known) == kind], text), collapse = " ")
  }
  known
}
