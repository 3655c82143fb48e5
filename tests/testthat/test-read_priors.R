test_that("a cut and scaled prior has the density and probabilities of its integral", {
  prior <- linear_prior(quote(1 - 2 * a), new_priors("a", 3, 1, 2, lower = 0))
  density <- function(t) dt(((1 - t) / 2 - 1) / 2, 3) / 4 / pt(1 / 2, 3)
  expect_equal(prior_density(prior, -2), density(-2))
  expect_identical(prior_density(prior, 1.5), 0)
  expect_close(prior_below(prior, c(-2, 5)), c(integrate(density, -Inf, -2)$value, 1), 1e-6)
  expect_null(linear_prior(quote(a - b), new_priors(c("a", "b"), 3)))
})

test_that("brms's priors are read only where they are the coefficients' own", {
  skip_without_stan("brms")
  priors_of <- function(formula, prior, ...) {
    brms_exact_priors(quietly(brms::brm(formula, brms_data(), prior = prior, empty = TRUE, ...)))
  }
  wide <- brms::set_prior("normal(1, 2)")
  own <- brms::set_prior(c("cauchy(0, 3)", "normal(0, sigma)"), coef = c("w", "u"))
  expect_equal(
    priors_of(y2 ~ x + w + u, wide + own), new_priors(c("b_w", "b_x"), c(1, Inf), 0:1, 3:2),
    ignore_attr = TRUE
  )
  bounded <- brms::set_prior("student_t(3, 0, 1)", dpar = "sigma", lb = 0)
  expect_equal(
    priors_of(brms::bf(y2 ~ w, sigma ~ x), bounded), new_priors("b_sigma_x", 3, lower = 0),
    ignore_attr = TRUE
  )
  expect_identical(nrow(priors_of(brms::bf(y2 ~ x + w, decomp = "QR"), wide)), 0L)
  expect_identical(nrow(priors_of(y2 ~ x + w, brms::set_prior("horseshoe()"))), 0L)
})

test_that("rstanarm's priors are those that its draws from the prior show", {
  skip_without_stan("rstanarm")
  fit <- rstanarm::stan_glm(
    mpg ~ wt + qsec,
    data = mtcars, prior = rstanarm::normal(1:2, 2, autoscale = TRUE), prior_PD = TRUE,
    chains = 2, refresh = 0, seed = 1
  )
  priors <- rstanarm_exact_priors(fit)
  draws <- as.matrix(fit)[, priors$variable]
  expect_identical(priors$variable, c("wt", "qsec"))
  expect_lt(max(abs(colMeans(draws) - priors$location) / priors$scale), 0.1)
  expect_lt(max(abs(apply(draws, 2, sd) / priors$scale - 1)), 0.07)
  fit$call$QR <- TRUE
  expect_identical(nrow(rstanarm_exact_priors(fit)), 0L)
})
