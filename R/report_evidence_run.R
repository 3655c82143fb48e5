# The `logml` of one run's log density as it stands, with its `errors` by component, its `source`,
# the `calls` of the model at new points, the run's `problems`, and its `draws` and `plan`.
run_evidence <- function(x, ...) {
  force(x)
  open <- if (inherits(x, "stein_estimate")) request_like else new_request
  read <- catch_densities(open(x, ...))
  request <- read$value
  check_has_evidence(request$sample)
  versions <- density_versions(request$sample)
  sample <- with_findings(request$sample, versions$misfit)
  draws <- sample$draws
  problems <- add_problems(NULL, sample$findings$problems, request$plan)
  log_density <- versions$values[[1]]
  # Draws that are at fault themselves would fail this test with any log density.
  in_doubt <- length(versions$values) > 1 || is.null(problems)
  if (!is.null(draws$density$bounds) && in_doubt) {
    log_density <- choose_version(versions$values, sample)
  }
  found <- estimate_evidence(sample, log_density, request$plan, own_density(read$offered, draws))
  list(
    logml = found$logml, errors = found$errors, source = found$source, calls = found$calls %||% 0,
    draws = draws, plan = request$plan,
    problems = add_problems(problems, evidence_problems(found), request$plan)
  )
}

check_has_evidence <- function(sample) {
  draws <- sample$draws
  if (!is.null(draws$approximation)) {
    stop_stein(
      "stan", "The marginal likelihood needs the posterior's own draws, and these come from ",
      draws$approximation$name, ". Sample with NUTS, Stan's default."
    )
  }
  improper <- diagnose_improper(sample)
  if (!is.null(improper)) stop_stein("density", improper, " It has no marginal likelihood.")
}

# An earlier estimate's settings suit other quantities, so only what its call asked for is kept.
request_like <- function(fit, ...) {
  check_no_dots(...)
  fit <- open_result(fit)
  new_request(
    fit$draws,
    estimator = fit$estimator, trust = fit$trust,
    control = stein_control(tolerance = tolerance_of(fit))
  )
}

evidence_problems <- function(found) {
  c(
    modes = if (!is.null(found$modes)) {
      paste0(
        "The draws lie in ", found$modes, " separate modes, whose marginal likelihoods ",
        "were added up. Any mode that the chains missed is left out, as with the mirror images of ",
        "a mixture. The standard error allows for how far the sampler got the modes' shares wrong."
      )
    },
    fragile = if (found$fragile) {
      paste(
        "A few draws decide the marginal likelihood, because the posterior is far from any normal",
        "that could be fitted to it. The estimate may be far out, and its standard error is only a",
        "rough guide. Take more draws, or reparameterise.", if (is.null(found$calls)) ask_the_model
      )
    } else if (isTRUE(found$missed > notable_miss)) {
      paste(
        "The model has much of its posterior where no draw lies, so the standard error is only a",
        "rough guide. If a parameter has a bound, declare it. Otherwise the chains have missed a",
        "mode or a tail: run more of them, from scattered starts."
      )
    }
  )
}

notable_miss <- 0.2 # in the log evidence; a sampler may miss a twentieth in a funnel's neck

ask_the_model <- paste(
  "It also helps if the model can be called: pass the fit itself, `log_density` or `model`, in",
  "place of stored draws."
)
