set.seed(1)
z <- matrix(rnorm(6000), 2000)
x <- sweep(z, 2, c(1, 0, 0.5), "+")
colnames(x) <- c("b_x", "r_g[1,Intercept]", "b_x:z")
fit <- stein_estimate(x, grad = -z)

test_that("statements about one quantity have their exact probabilities", {
  truth <- c(
    "b_x > 0" = pnorm(1), "0 > x" = pnorm(-1), "b_x<-0.5" = pnorm(-1.5),
    "b_x - b_x:z < 1" = pnorm(0.5 / sqrt(2)), "b_x >= r_g[1, Intercept]" = pnorm(1 / sqrt(2)),
    "`b_x:z` > 0 & b_x:z < 1" = 2 * pnorm(0.5) - 1, "abs(b_x) < 0.2" = pnorm(-0.8) - pnorm(-1.2),
    "b_x < 0 | b_x > 2" = 2 * pnorm(-1), "!(exp(b_x) > 1)" = pnorm(-1)
  )
  found <- quietly(stein_hypothesis(fit, names(truth)))
  expect_identical(found$hypothesis, names(truth))
  expect_lt(max(abs(found$probability - truth) / found$mcse_probability), 3)
  expect_lt(max(found$mcse_probability), 1e-3)
  expect_equal(found$estimate[1:2], c(1, -1), tolerance = 1e-3)
  places <- unlist(found[4, c("estimate", "lower", "upper")], use.names = FALSE)
  expect_equal(places, -0.5 + c(0, -1, 1) * qnorm(0.975) * sqrt(2), tolerance = 2e-3)
})

test_that("an order restriction has its probability and Bayes factor, but no one quantity", {
  order <- "r_g[1,Intercept] < b_x:z & b_x:z < b_x"
  found <- stein_hypothesis(x, order, grad = -z, prior = 1 / 6)
  truth <- integrate(function(t) dnorm(t, 0.5) * pnorm(t) * pnorm(1 - t), -Inf, Inf)$value
  expect_lt(abs(found$probability - truth), 3 * found$mcse_probability)
  expect_lt(abs(found$bayes_factor - 5 * truth / (1 - truth)), 3 * found$mcse_bayes_factor)
  expect_identical(found$estimate, NA_real_)
})

test_that("an equality has the Savage-Dickey ratio, or the probability of a discrete value", {
  found <- stein_hypothesis(fit, c("b_x = 0", "b_x - b_x:z == 1"), prior = c(0.1, 0.2))
  truth <- c(dnorm(0, 1) / 0.1, dnorm(1, 0.5, sqrt(2)) / 0.2)
  expect_lt(max(abs(found$bayes_factor - truth) / found$mcse_bayes_factor), 3)
  expect_lt(max(found$mcse_bayes_factor / truth), 0.005)
  expect_equal(found$probability, truth / (1 + truth), tolerance = 1e-3)

  found <- stein_hypothesis(fit, "count = 2", f = cbind(count = rpois(2000, 2)), prior = 0.1)
  expect_lt(abs(found$probability - dpois(2, 2)), 3 * found$mcse_probability)
  expect_stein_warning(found <- stein_hypothesis(fit, "pmax(b_x, 0) = 1", prior = 0.3), "support")
  expect_identical(found$bayes_factor, NA_real_)
})

test_that("a prior that is not known gives no Bayes factor, and says what to pass", {
  expect_message(found <- stein_hypothesis(fit, "b_x = 0"), "pass as `prior`")
  expect_identical(c(found$bayes_factor, found$probability), c(NA_real_, NA_real_))
})

test_that("a fit's own priors serve for what is linear in them", {
  stated <- fit
  stated$draws$model$priors <- new_priors(c("b_x", "b_x:z"), Inf, c(0, 1), c(2, 3))
  texts <- c("b_x = 0", "2 * b_x - b_x:z = 1", "abs(b_x) < 1", "b_x^2 > 1")
  prior <- c(dnorm(0, 0, 2), dnorm(1, -1, 5), 2 * pnorm(0.5) - 1, NA)
  expect_equal(
    quietly(stein_hypothesis(stated, texts)), quietly(stein_hypothesis(fit, texts, prior = prior))
  )
  renamed <- quietly(stein_hypothesis(stated, "b_x = 0", f = cbind(b_x = 2 * x[, 1])))
  expect_identical(renamed$bayes_factor, NA_real_)
})

test_that("what no draw shows gives a bound, and never a sure answer", {
  texts <- c("b_x > -5", "b_x < -5", "b_x < -5 & b_x:z < 0")
  said <- capture_messages(found <- stein_hypothesis(fit, texts, prior = 0.5))
  expect_match(said[[1]], "a lower bound")
  expect_true(found$bayes_factor[[1]] > 100 && found$bayes_factor[[1]] < 1 / pnorm(-6))
  expect_true(all(found$bayes_factor[2:3] > pnorm(-6) & found$bayes_factor[2:3] < 0.01))
  expect_identical(found$mcse_bayes_factor, c(Inf, found$bayes_factor[2:3]))
  found <- quietly(stein_hypothesis(fit, "b_x = 10", prior = dnorm(10, 1)))
  expect_lt(abs(found$probability - 0.5), found$mcse_probability)
})

test_that("a statement that cannot be answered is refused with its cause", {
  refused <- c(
    "b_y > 0" = "nearest are `b_x`", "r_g[2,Intercept] > 0" = "`r_g\\[1,Intercept\\]`",
    "0 < b_x < 1" = "cannot be read", "b_x" = "must be comparisons", "1 > 0" = "no variable",
    "nchar(b_x) > 0" = "uses `nchar`", "b_x = 0 & b_x:z = 0" = "equality",
    "base::exp(b_x) > 1" = "uses `base::exp`", "(b_x > 0) + 1 > 0" = "uses `>`",
    "`>`(b_x)" = "must be comparisons", "`&`(b_x > 0)" = "must be comparisons"
  )
  for (text in names(refused)) {
    expect_stein_error(stein_hypothesis(fit, text), "argument", refused[[text]])
  }
  expect_stein_error(stein_hypothesis(fit, "log(b_x) > 0"), "nonfinite", "log")
  expect_stein_error(stein_hypothesis(fit, 1), "argument", "strings")
  expect_stein_error(stein_hypothesis(fit, "b_x > 0", prior = 2), "argument", "below 1")
  expect_stein_error(stein_hypothesis(fit, "b_x > 0", levle = 0.9), "argument", "levle")
})
