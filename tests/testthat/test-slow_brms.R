skip_without_stan("brms")

test_that("a multivariate model of brms's other parts is rebuilt", {
  bf <- brms::bf
  related <- matrix(0.3, 4, 4, dimnames = list(1:4, 1:4)) + diag(4)
  neighbours <- 1 * (abs(row(related) - col(related)) == 1)
  dimnames(neighbours) <- dimnames(related)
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

test_that("equidistant thresholds and two cs() terms are rebuilt", {
  expect_rebuilt(fit_brms(o1 ~ x + cs(w) + cs(u), family = brms::acat(threshold = "equidistant")))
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
