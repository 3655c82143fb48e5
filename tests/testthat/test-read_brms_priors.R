skip_without_stan("brms")

# The record of a model that is never compiled. `stems` stands for its parameters.
record_of <- function(formula, ..., prior = brms::set_prior("normal(0, 1)"), stems = "b") {
  fit <- quietly(brms::brm(formula, constants_data(), prior = prior, empty = TRUE, ...))
  draws <- list(x = matrix(0, 1, length(stems), dimnames = list(NULL, stems)))
  with_brms_model(draws, fit, brms::standata(fit))$model
}
texts_of <- function(record, kind) record$notes$text[record$notes$kind == kind]

test_that("everyday models have nothing to note", {
  record <- record_of(y ~ x + log(positive) + s(w) + (1 + x | g))
  expect_identical(nrow(record$notes), 0L)
  expect_false(record$prior_only)
  only <- record_of(y ~ x + log(positive) + s(w) + (1 + x | g), sample_prior = "only")
  expect_true(only$prior_only)
  expect_identical(only$prior_text, record$prior_text)
})

test_that("what is on no list is named", {
  expect_setequal(
    texts_of(record_of(y | weights(u) ~ x, family = brms::skew_normal()), "assumed"),
    c("the skew_normal family", "`weights()`", "the prior of class `alpha`")
  )
  shrunk <- record_of(y ~ x + w, prior = brms::set_prior("horseshoe()"))
  expect_identical(texts_of(shrunk, "assumed"), "the horseshoe prior")
})

test_that("ordered thresholds are corrected under one prior, and warned of under several", {
  three <- rep("Intercept", 3)
  ordinal <- function(...) record_of(grade ~ x, family = brms::cumulative(), stems = three, ...)
  expect_equal(ordinal()$notes$shift, log(6))
  own <- brms::set_prior("normal(0, 1)", c("b", "Intercept"), coef = c("", "1"))
  expect_match(ordinal(prior = own)$problems[["constants"]], "order of `Intercept`.*`prior_fit`")
  mixed <- quietly(brms::mixture(gaussian, gaussian))
  two <- record_of(y ~ 1, family = mixed, prior = NULL, stems = rep("ordered_Intercept", 2))
  expect_equal(sum(two$notes$shift), log(2))
})

test_that("sar() is corrected only where the likelihood counts, and car() is warned of", {
  near <- list(near = chain_weights(40))
  shift_of <- function(...) sum(record_of(y ~ x + sar(near), data2 = near, ...)$notes$shift)
  expect_equal(shift_of(), -20 * log(2 * pi))
  bounded <- brms::set_prior("normal(0, 1)", c("b", "lagsar"))
  expect_identical(shift_of(sample_prior = "only", prior = bounded), 0)
  near <- list(near = `dimnames<-`(1 * (chain_weights(4) > 0), list(1:4, 1:4)))
  spatial <- record_of(y ~ x + car(near, g, "icar"), data2 = near)
  expect_match(spatial$problems[["constants"]], "car.*`prior_fit`")
})

test_that("a noisy predictor is an observation, and the user's own `~` is found", {
  # brms looks for me() on the search path.
  attach(list(me = brms::me), name = "brms_me")
  on.exit(detach("brms_me"))
  plain <- record_of(y ~ x)
  noisy <- record_of(y ~ me(x, u))
  expect_identical(noisy$response[[1]], 80)
  expect_identical(noisy$outcome, plain$response)
  own <- record_of(y ~ x, stanvars = brms::stanvar(scode = "sigma ~ gamma(2, 1);", block = "model"))
  expect_match(own$problems[["constants"]], "constants of `sigma`, by `~`")
  expect_identical(texts_of(own, "assumed"), "your own Stan code")
})

test_that("priors that differ by element, and scales by level, are warned of and not vouched for", {
  scales <- brms::stanvar(c(1, 2), "scales")
  bounded <- function(text, ...) {
    record_of(y ~ x + w, prior = brms::set_prior(text, lb = 0), ...)
  }
  records <- list(bounded("normal(0, scales)", stanvars = scales), bounded("normal([0,1]', 1)"))
  for (record in records) {
    expect_match(record$problems[["constants"]], "miscounts.*`b`")
    expect_match(texts_of(record, "assumed"), "not plain numbers")
  }
  expect_identical(nrow(bounded("normal(-1e-2, 2.5)")$notes), 0L)
  expect_null(bounded("normal(0, one)", stanvars = brms::stanvar(1, "one"))$problems)

  by_level <- record_of(y ~ x + (1 | gr(g, by = I(as.integer(g) > 2))))
  expect_match(by_level$problems[["constants"]], "miscounts.*`sd_1`")
  apart <- brms::set_prior(c("normal(0, 1)", "normal([-2,0,2]', 1)"), c("b", "Intercept"))
  ordinal <- record_of(
    grade ~ x, family = brms::cumulative(), stems = rep("Intercept", 3), prior = apart
  )
  expect_identical(sum(ordinal$notes$shift), 0)
  expect_match(ordinal$problems[["constants"]], "order of `Intercept`")
})
