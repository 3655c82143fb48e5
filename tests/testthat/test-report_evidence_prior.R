# A mean with a N(0, 2^2) prior whose constant is left out, and one observation of 1.5.
normal_run <- function(observed, seed = 1, n = 600, notes = NULL) {
  set.seed(seed)
  precision <- 1 / 4 + observed
  mu <- rnorm(n, observed * 1.5 / precision, 1 / sqrt(precision))
  lp <- -mu^2 / 8 + observed * dnorm(1.5, mu, log = TRUE)
  draws <- stein_draws(cbind(mu, lp__ = lp), grad = -mu / 4 + observed * (1.5 - mu))
  if (is.null(notes)) draws else with_model_record(draws, notes)
}
truth <- dnorm(1.5, 0, sqrt(5), log = TRUE)
notes_of <- function(model) stan_program_notes(paste("parameters { real mu; } model {", model, "}"))

test_that("the prior's evidence is subtracted, and the errors of both runs count", {
  alone <- lapply(list(normal_run(TRUE), normal_run(FALSE)), stein_evidence)
  found <- stein_evidence(normal_run(TRUE), prior_fit = normal_run(FALSE))
  expect_evidence(found, truth, 0.01)
  expect_equal(found$prior_logml, log(8 * pi) / 2, tolerance = 1e-4)
  expect_equal(found$se^2, alone[[1]]$se^2 + alone[[2]]$se^2)
  expect_output(print(found), "1.61.*subtracted.*The likelihood is assumed")
  for (prior in list(stein_estimate(normal_run(FALSE)), alone[[2]])) {
    expect_equal(stein_evidence(normal_run(TRUE), prior_fit = prior)$logml, found$logml)
  }
})

test_that("the arguments that read `x` are not used on the prior's run", {
  draws <- normal_run(TRUE)
  x <- cbind(draws$x, lp__ = draws$density$values)
  rough <- stein_control(tolerance = 0.1)
  found <- stein_evidence(x, grad = draws$grad, control = rough, prior_fit = normal_run(FALSE))
  expect_evidence(found, truth, 0.01)
  expect_stein_error(
    stein_evidence(x, grad = draws$grad, prior_fit = x), "argument", "In `prior_fit`.*stein_draws"
  )
})

test_that("the prior's gaps and corrections go, and the likelihood's stay", {
  both <- function(notes, prior = notes) {
    stein_evidence(normal_run(TRUE, notes = notes), prior_fit = normal_run(FALSE, notes = prior))
  }
  of_prior <- notes_of("mu ~ normal(0, 2); target += normal_lpdf(1.5 | mu, 1);")
  expect_stein_warning(stein_evidence(normal_run(TRUE, notes = of_prior)), "constants", "prior_fit")
  expect_silent(both(of_prior))
  expect_silent(both(of_prior, NULL))
  expect_silent(both(flat_note("mu", "")))
  expect_stein_warning(both(notes_of("mu ~ normal(0, 2); 1.5 ~ normal(mu, 1);")), "constants", "~")
  expect_stein_warning(both(of_prior, new_notes()), "constants", "the same constants")
  expect_stein_warning(both(new_notes(), of_prior), "constants", "the same constants")

  shifts <- new_notes("corrected", c("prior", "likelihood"), c("this", "that"), 1:2)
  expect_evidence(both(shifts), truth + 2, 0.01)
  expect_output(print(both(shifts)), "correction of 2 for that")
})

test_that("the prior's run keeps its own problems, beside those of the posterior's", {
  runs <- lapply(c(TRUE, FALSE), function(observed) replace(normal_run(observed), "divergent", 30L))
  expect_stein_warning(
    stein_evidence(normal_run(TRUE), prior_fit = runs[[2]]), "divergent", "In `prior_fit`"
  )
  found <- suppressWarnings(stein_evidence(runs[[1]], prior_fit = runs[[2]]))
  expect_named(found$problems, "divergent")
  expect_match(found$problems, ".+ In `prior_fit`")
})

test_that("what is plainly not the prior's run is refused", {
  refused <- function(prior, pattern) {
    expect_stein_error(stein_evidence(normal_run(TRUE), prior_fit = prior), "argument", pattern)
  }
  refused(normal_run(TRUE), "same log density")
  refused(normal_run(TRUE, seed = 2), "same log density")
  z <- cbind(mu = rnorm(300), tau = rnorm(300))
  refused(stein_draws(cbind(z, lp__ = -rowSums(z^2) / 2), grad = -z), "other parameters.*`tau`")
  refused(stein_evidence(normal_run(TRUE), prior_fit = normal_run(FALSE)), "of its own")
  refused(structure(list(logml = 0), class = "bridge"), "stein_evidence")
})

test_that("what an earlier release stored is still warned of, printed and compared", {
  draws <- normal_run(TRUE)
  draws$model <- list(problems = c(constants = "Some are dropped."), response = NULL)
  expect_stein_warning(stein_evidence(draws, prior_fit = normal_run(FALSE)), "constants", "dropped")
  old <- new_result(list(
    logml = -2, se = 0.01, errors = c(monte_carlo = 0.01), problems = NULL, draws = 600,
    dimension = 1, model_read = TRUE, response = NULL, method = "stein", niter = 0
  ), c("stein_evidence", "bridge"))
  expect_output(print(old), "assumed to hold every constant")
  expect_output(print(stein_compare(old, new = normal_run(TRUE))), "assumed to hold")
  expect_stein_error(stein_evidence(normal_run(TRUE), prior_fit = old), "argument", "release")
})

test_that("a run on the prior alone is not compared with one on the data unawares", {
  x <- cbind(a = qnorm(ppoints(200))[order(sin(1:200))])
  draws <- stein_draws(cbind(x, lp__ = dnorm(c(x), log = TRUE)), -x)
  runs <- lapply(c(data = FALSE, none = TRUE), function(only) {
    stein_evidence(with_model_record(draws, NULL, c(2, 5), prior_only = only))
  })
  expect_stein_warning(stein_compare(runs), "response")
})
