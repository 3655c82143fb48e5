skip_without_stan("rstanarm")

cases <- rstanarm_cases()
priors <- lapply(cases, fit_case, prior_PD = TRUE, iter = 1700)

test_that("the cases hold all that is on the tested list", {
  used <- function(part) unique(unlist(lapply(priors, part)))
  expect_setequal(used(function(fit) fit$stan_function), rstanarm_tested$functions)
  families <- used(function(fit) if (is.list(fit$family)) fit$family$family)
  expect_setequal(families, rstanarm_tested$families)
  expect_setequal(
    used(function(fit) lapply(fit$prior.info, `[[`, "dist")), c(NA, rstanarm_tested$priors)
  )
})

for (name in names(cases)) {
  test_that(paste("rstanarm's constants are whole, or corrected:", name), {
    expect_silent(evidence <- stein_evidence(priors[[name]]))
    expect_evidence(evidence, 0, 0.05)
    expect_output(print(evidence), "constants were checked")

    # log_lik() works in R, apart from the Stan program.
    fit <- fit_case(cases[[name]], iter = 40)
    draws <- stein_draws(fit)
    likelihood <- draws$density$values[[1]] - rstan::log_prob(priors[[name]]$stanfit, draws$x[1, ])
    expect_equal(likelihood, sum(rstanarm::log_lik(fit)[1, ]), tolerance = 1e-4)
  })
}

test_that("the log density is the fit's own, and not its file's six digits", {
  fit <- priors$default
  expect_identical(stein_draws(fit)$density$values, c(as.matrix(fit$stanfit)[, "log-posterior"]))
})

test_that("gaps that cannot be corrected are warned of, and what is on no list is named", {
  model_of <- function(...) stein_draws(fit_rstanarm(..., iter = 40))$model
  line <- model_of("stan_lm", y ~ x + w, prior = rstanarm::R2(0.3, "mean"))
  expect_match(line$problems[["flat"]], "log-fit_ratio")
  expect_match(model_of("stan_glm", y ~ x, prior = rstanarm::hs_plus())$problems, "hs_plus")
  expect_match(model_of("stan_gamm4", y ~ s(x, k = 4), prior_smooth = NULL)$problems, "smooth_sd")
  weighted <- model_of("stan_glm", count ~ x, family = poisson(), weights = 1:40)
  expect_identical(weighted$notes$text, "`weights`")

  hidden <- priors$normal_smooth
  hidden$call$prior_smooth <- quote(chosen)
  expect_stein_warning(stein_evidence(hidden), "constants", "`prior_smooth`.*`prior_fit`")
  beta <- list(prior.info = list(prior_z = list(dist = NA), prior_aux = NULL))
  expect_identical(unname(rstanarm_flat_names(beta)), "(phi)_coefficients")
})

test_that("a run on the prior does what a correction does, and only such a run is taken", {
  fit <- fit_case(cases$gamma)
  corrected <- stein_evidence(fit)
  expect_equal(corrected$corrections, c("the bounded intercept" = log(2)))
  expect_silent(mended <- stein_evidence(fit, prior_fit = priors$gamma))
  expect_evidence(mended, corrected$logml, 0.05)
  expect_length(mended$corrections, 0)
  stored <- stein_evidence(priors$gamma)
  expect_identical(stein_evidence(fit, prior_fit = stored), mended)
  expect_output(print(stein_compare(corrected, mended)), "constants were checked")

  expect_stein_error(stein_evidence(fit, prior_fit = corrected), "argument", "prior_PD = TRUE")
  expect_stein_error(stein_evidence(fit, prior_fit = priors$default), "argument", "`z_beta`")
  expect_stein_error(
    stein_evidence(fit, prior_fit = priors$inverse_gaussian), "argument", "other priors"
  )
})

test_that("a binomial response is the same however it is written", {
  hit <- c(0, 1, 1, 0)
  for (y in list(hit, factor(c("no", "yes")[hit + 1]), cbind(hit, 1 - hit))) {
    expect_equal(as.double(rstanarm_response(list(y = y, family = binomial()))), hit)
  }
})
