skip_without_stan("brms")

related <- matrix(0.3, 4, 4, dimnames = list(1:4, 1:4)) + diag(4)
neighbours <- 1 * (abs(row(related) - col(related)) == 1)
dimnames(neighbours) <- dimnames(related)

test_that("a multivariate model of brms's other parts is rebuilt", {
  bf <- brms::bf
  expect_rebuilt(fit_brms(
    bf(o1 ~ x + cs(w) + cs(u) + (1 | p | h), family = brms::acat()) +
      bf(o2 | thres(gr = side) ~ x + (1 | p | h), family = brms::cumulative()) +
      bf(y2 ~ x + w + (1 + x | gr(g, by = side)), decomp = "QR", family = gaussian()) +
      bf(y3 ~ x, family = quietly(brms::mixture(gaussian, gaussian))) +
      bf(y4 ~ (1 + w || gr(h, cov = related)) + car(neighbours, h, "icar"), family = gaussian()) +
      bf(count ~ ar(time, g), family = poisson()) + brms::set_rescor(FALSE),
    data2 = list(related = related, neighbours = neighbours)
  ))
})

test_that("equidistant thresholds, two cs() terms and an exact intrinsic CAR are rebuilt", {
  expect_rebuilt(fit_brms(
    o1 ~ x + cs(w) + cs(u) + car(neighbours, h, "esicar"),
    family = brms::acat(threshold = "equidistant"), data2 = list(neighbours = neighbours)
  ))
})

test_that("residual correlations are rebuilt, and what cannot be has a remedy that works", {
  fit <- fit_brms(
    brms::bf(y2 ~ x) + brms::bf(y3 ~ w + (1 | gr(g, dist = "student"))) + brms::set_rescor(TRUE)
  )
  expect_stein_error(stein_draws(fit), "stan", "did not save `udf_1`\\. .*save_pars")
  file <- tempfile(fileext = ".csv")
  recorded <- function() suppressMessages(read_stan_diagnostics(file))$x
  complete <- refit(fit, save_pars = brms::save_pars(all = TRUE), diagnostic_file = file)
  expect_close(stein_draws(complete)$x, recorded(), 1e-5)
  partial <- refit(fit, save_pars = brms::save_pars(manual = c("udf_1", "z_1")))
  expect_close(stein_draws(partial)$x, recorded(), 1e-5)
})

if (packageVersion("brms") >= "2.20") {
  test_that("shrinkage priors and unstructured correlations are rebuilt", {
    expect_rebuilt(fit_brms(
      brms::bf(y2 ~ x + w) + brms::bf(y3 ~ x + w) + brms::bf(y4 ~ unstr(g, time)) +
        brms::set_rescor(FALSE),
      prior = brms::set_prior(c("horseshoe()", "R2D2()"), resp = c("y2", "y3"))
    ))
  })
}

test_that("two fits are compared in one call, to their closed forms", {
  prior <- brms::set_prior("normal(0, 2)") + brms::set_prior("normal(0, 3)", class = "Intercept") +
    brms::set_prior("exponential(1)", class = "sigma")
  run <- list(chains = 2, iter = 1000, refresh = 0, seed = 1)
  small <- fit_brms(y2 ~ x, prior = prior, run = run)
  large <- refit(small, formula. = y2 ~ x + w, newdata = brms_data(), run = run)
  exact <- function(columns) {
    shared <- 9 + 4 * tcrossprod(scale(brms_data()[columns], scale = FALSE))
    y <- brms_data()$y2
    grid <- seq(0.5, 2, by = 0.005)
    log(0.005 * sum(vapply(grid, function(sigma) {
      covariance <- shared + diag(sigma^2, 120)
      exp(-sigma - (sum(y * solve(covariance, y)) + determinant(2 * pi * covariance)$modulus) / 2)
    }, 1)))
  }
  expect_silent(table <- stein_compare(small, large))
  expect_lt(max(abs(table$logml - c(exact("x"), exact(c("x", "w")))) / table$logml_se), 3.5)
  expect_lt(max(table$logml_se), 1e-3)
  ratio <- stein_hypothesis(large, "w = 0")
  truth <- exp(exact("x") - exact(c("x", "w")))
  expect_lt(abs(ratio$bayes_factor - truth), 3.5 * ratio$mcse_bayes_factor)
  expect_lt(ratio$mcse_bayes_factor / truth, 0.01)

  fewer <- refit(small, newdata = brms_data()[-1, ], run = run)
  expect_stein_warning(stein_compare(small, fewer), "response", "`fewer`")
  small$model <- brms::make_stancode(y2 ~ x, brms_data(), prior = prior)
  small$model[] <- sub("normal_id_glm_lpdf", "normal_id_glm_lupdf", small$model)
  expect_stein_warning(stein_evidence(small), "constants", "normalize = TRUE")
})
