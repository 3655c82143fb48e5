skip_without_stan("brms")

# One program holds all that is on brms's tested list, with a response for each family.
data <- constants_data()
parts <- list(
  gaussian = y ~ s(w, k = 4) + gp(u, k = 3, c = 1.25) + mo(dose) + (x + w | gr(g)),
  student = y | cens(hit) ~ x + w + (x | hit),
  lognormal = positive | trunc(ub = 9) ~ (x + w | dose),
  Gamma = positive ~ 1, weibull = positive ~ 1, exponential = positive ~ 1, Beta = share ~ 1,
  bernoulli = hit ~ 1, binomial = count | trials(9) ~ 1, poisson = count ~ 1,
  negbinomial = count ~ 1, zero_inflated_poisson = count ~ 1,
  zero_inflated_negbinomial = count ~ 1, hurdle_poisson = count ~ 1, cumulative = grade ~ 1,
  sratio = grade ~ 1, categorical = kind ~ 1,
  gaussian = y ~ sar(near, "lag"), gaussian = y ~ sar(near, "error"),
  student = y ~ sar(near, "lag"), student = y ~ sar(near, "error")
)
data$kind <- factor(data$hit + (data$x > 0))
responses <- paste0("r", letters[seq_along(parts)])

for (k in seq_along(parts)) {
  own <- all.vars(parts[[k]])[[1]]
  data[[responses[[k]]]] <- data[[own]]
  text <- sub(own, responses[[k]], deparse1(parts[[k]]))
  family <- names(parts)[[k]]
  family <- if (family == "Gamma") Gamma("log") else brms::brmsfamily(family)
  part <- brms::bf(as.formula(text), family = family)
  model <- if (k == 1) part else model + part
}
model <- model + brms::set_rescor(FALSE)
near <- list(near = chain_weights(nrow(data)))

texts <- c(
  Intercept = "normal(0, 1)", b = "student_t(9, 0, 1)", sd = "normal(0.5, 0.5)",
  cor = "lkj(1)", sds = "gamma(9, 9)", sdgp = "lognormal(0, 0.3)", lscale = "inv_gamma(9, 9)",
  sigma = "gamma(9, 9)", nu = "gamma(9, 3)", shape = "lognormal(0, 0.3)", phi = "exponential(1)",
  zi = "beta(5, 5)", hu = "beta(5, 5)", lagsar = "normal(0, 0.3)", errorsar = "normal(0, 0.3)"
)
prior <- quietly(brms::get_prior(model, data, data2 = near))
chosen <- prior$class %in% names(texts) & (nzchar(prior$resp) | prior$class == "cor") &
  (prior$class == "lscale") == nzchar(prior$coef) & !nzchar(prior$group)
by_category <- prior$resp %in% prior$resp[nzchar(prior$dpar)]
prior <- prior[chosen & by_category == nzchar(prior$dpar), ]
prior$prior <- texts[prior$class]
intercepts <- which(prior$class == "Intercept")
prior$prior[intercepts[4:7]] <- c("std_normal()", "logistic(0, 1)", "constant(0)", "cauchy(0, 1)")
prior[intercepts[[7]], c("lb", "ub")] <- list("-1", "2")
# brms misspells its own bounds for these in a multivariate model.
prior[endsWith(prior$class, "sar"), c("lb", "ub")] <- list("-0.9", "0.9")
prior <- prior + brms::set_prior("lkj(2)", class = "cor", group = "dose")

fit <- quietly(brms::brm(
  model, data, prior = prior, data2 = near, sample_prior = "only", backend = "rstan",
  save_pars = brms::save_pars(all = TRUE), chains = 1, iter = 4500, warmup = 500, refresh = 0,
  seed = 1
))
draws <- stein_draws(fit)

test_that("the program holds all that is on the list, and nothing else", {
  expect_setequal(tolower(names(parts)), brms_tested$families)
  expect_setequal(fit$prior$class, brms_tested$classes)
  expect_setequal(setdiff(sub("\\(.*", "", fit$prior$prior), ""), brms_tested$priors)
  expect_true(all(brms_tested$terms %in% unlist(lapply(parts, all.names))))
  expect_identical(unique(draws$model$notes$kind), "corrected")
})

test_that("the listed priors integrate to one", {
  evidence <- stein_evidence(draws)
  expect_evidence(evidence, 0, 0.1)
  expect_equal(evidence$corrections, c("ordered intercepts" = log(6)))
  expect_output(print(evidence), "constants were checked")
})

test_that("the listed likelihoods hold every constant, once sar() is corrected", {
  given <- brms::standata(fit)
  given$prior_only <- 0L
  at <- draws$x[1, ]
  likelihood <- revive_rstan(rstan::get_stanmodel(fit$fit), given, 1)$log_density(at) -
    draws$density$values[[1]]
  notes <- brms_notes(fit, given, name_stems(names(at)))

  spatial <- utils::tail(responses, 4)
  plain <- brms::log_lik(fit, resp = setdiff(responses, c("rc", spatial)), draw_ids = 1:2)[1, ]
  value <- function(...) as.list(draws$variables[1, ])[[paste0(...)]] %||% Inf
  # log_lik() overlooks the truncation here, in brms 2.18.
  mu <- brms::posterior_linpred(fit, resp = "rc", draw_ids = 1:2)[1, ]
  cut <- log(dlnorm(data$rc, mu, value("sigma_rc")) / plnorm(9, mu, value("sigma_rc")))
  dense <- mapply(spatial, c("lag", "error"), FUN = function(r, type) {
    sar_likelihood(
      data$y, value("b_", r, "_Intercept"), value("sigma_", r), value(type, "sar_", r), type,
      value("nu_", r)
    )
  })
  expect_equal(likelihood + sum(notes$shift[notes$part == "likelihood"]), sum(plain, cut, dense))
})
