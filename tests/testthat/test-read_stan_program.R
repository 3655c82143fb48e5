program <- function(parameters, model, before = "", transformed = "") {
  paste(
    before, "data { int N; vector[N] y; } parameters {", parameters, "}",
    "transformed parameters {", transformed, "} model {", model, "}"
  )
}
notes_of <- function(...) rbind(new_notes(), stan_program_notes(program(...)))
problems_of <- function(...) note_problems(notes_of(...))
sound <- "target += normal_lpdf(mu | 0, 5); target += normal_lpdf(y | mu, 1);"

test_that("dropped constants are found in code, and not in comments or strings", {
  expect_null(problems_of("real mu;", sound))
  expect_null(problems_of("real mu; // ~ \n", paste(sound, "/* y ~ x;\n */ print(\"a ~ b\");")))
  for (model in c("mu ~ normal(0, 5);", "target += normal_lupdf(mu | 0, 5);")) {
    expect_named(found <- problems_of("real mu;", model), "constants")
    expect_match(found, "target += normal_lpdf(", fixed = TRUE)
  }
  # Called by its `_lpdf` name, a function keeps the constants of the `_lupdf` calls within it.
  own <- "functions { real own_lpdf(real x) { return normal_lupdf(x | 0, 1); } }"
  expect_null(problems_of("real mu;", "target += own_lpdf(mu);", own))
})

test_that("flat priors are named, however the parameters are declared", {
  declared <- "real mu, a; array[N] vector<lower=0>[max(N, 2)] b; real c[N]; matrix[N, N] d;
    real<lower = 0, upper = 1> p; real<lower=-1, upper=1> r;"
  model <- "target += normal_lpdf(mu | 0, 5) + normal_lpdf(y | a + d[1, 1] * (p + r), b[1]);"
  expect_match(problems_of(declared, model)[["flat"]], "of `a`, `b`, `c`, `d`, `r` is flat")
})

test_that("a prior is seen through assignments, loops, functions and hand-written terms", {
  for (model in c(
    "for (i in 1:N) { target += std_normal_lpdf(b[i]); }", "target += -dot_self(b) / 2;",
    "real lp = 0; lp += normal_lpdf(to_vector(b) | 0, 1); target += lp;", "own_lp(b);",
    "if (N > 1 || N == 0) target += normal_lpdf(b[1:size(y)]' | 0, 1);",
    "target += beta_lpdf((b - 2) / 3 | 2, 2);", "target += gamma_lpdf(-b | 2, 2);",
    "target += normal_lpdf(log(b) | 0, 1) - sum(log(b));"
  )) {
    expect_null(problems_of("vector[N] b;", model))
  }
})

test_that("a density of something else is no prior", {
  for (model in c("normal_lpdf(twice | 0, 1)", "normal_lpdf(y - b * 2 | 0, 1)")) {
    model <- paste("target +=", model, ";")
    found <- problems_of("vector[N] b;", model, transformed = "vector[N] twice = 2 * b;")
    expect_match(found[["flat"]], "`b` is flat.*`prior_fit`")
  }
})

test_that("an included file is a doubt wherever it could hold a statement", {
  included <- "functions {\n#include own.stan\n}"
  expect_match(problems_of("real mu;", "\n#include priors.stan\n")[["constants"]], "not read")
  expect_match(problems_of("real mu;", "own_lp(mu);", included)[["constants"]], "not read")
  expect_null(problems_of("real mu;", sound, included))
})

test_that("only statements about parameters are put down to the prior", {
  part_of <- function(model) notes_of("real mu; matrix[2, 2] z;", model)$part
  priors <- "mu ~ normal(0, 1); if (N > 0) to_vector(z) ~ std_normal(); else z[1] ~ normal(0, 1);"
  expect_identical(part_of(paste(priors, "target += normal_lpdf(y | mu, 1);")), "prior")
  for (own in c("y ~ normal(mu, 1);", "y - mu ~ normal(0, 1);", "target += own_lupdf(y | mu);")) {
    expect_identical(part_of(paste(priors, own)), "likelihood")
  }
})

test_that("a density of a difference of parameters is the first one's prior", {
  expect_null(problems_of("real mu, a;", paste(sound, "target += normal_lpdf(a - mu | 0, 1);")))
})

test_that("ordered and sum-to-zero parameters are warned of", {
  for (type in c("ordered[3]", "positive_ordered[3]", "sum_to_zero_matrix[3, 3]")) {
    found <- problems_of(paste(type, "z;"), "target += normal_lpdf(to_vector(z) | 0, 1);")
    expect_match(found[["constants"]], "constraint of `z`.*`prior_fit`")
  }
})

test_that("a truncated prior needs its constant", {
  half <- "target += cauchy_lpdf(sigma | 0, 1);"
  expect_match(problems_of("real<lower=0> sigma;", half)[["constants"]], "`sigma` cut off")
  for (constant in c("- cauchy_lccdf(0 | 0, 1)", "log2()", "log(2)")) {
    expect_null(problems_of("real<lower=0> sigma;", paste(half, "target +=", constant, ";")))
  }
  expect_null(problems_of("real<lower=0> sigma;", "target += gamma_lpdf(sigma | 2, 1);"))
  others <- c(
    "normal_lccdf(y | 0, 1)", "2 * normal_lccdf(y | 0, 1)", "-log(2 * pi())",
    "cauchy_lpdf(tau | 0, 1) + log(2)"
  )
  for (other in paste(half, "target +=", others, ";")) {
    expect_match(problems_of("real<lower=0> sigma, tau;", other)[["constants"]], "`sigma`.* cut")
  }
  for (case in list(
    c("real<lower=1> s;", "gamma_lpdf(s | 2, 1)"),
    c("real<lower=0, upper=5> s;", "gamma_lpdf(s | 1, 1)"),
    c("matrix<lower=0>[2, 2] s;", "std_normal_lpdf(to_vector(s))")
  )) {
    found <- problems_of(case[[1]], paste("target +=", case[[2]], ";"))
    expect_match(found[["constants"]], "`s` cut off")
  }
  both <- paste(half, "target += cauchy_lpdf(tau | 0, 1)")
  for (constant in c("- 2 * cauchy_lccdf(0 | 0, 1);", "+ 2 * log(2);")) {
    expect_null(problems_of("real<lower=0> sigma, tau;", paste(both, constant)))
  }
  mended <- "target += gamma_lpdf(nu | 2, 0.1) - gamma_lccdf(1.0 | 2, 0.1);"
  expect_null(problems_of("real<lower=1> nu;", mended))
  expect_null(problems_of("real<offset=1, multiplier=2> mu;", sound))
})

test_that("brms's flat priors are named, and its own programs raise no other doubt", {
  skip_if_not_installed("brms")
  data <- brms_data()
  formula <- brms::bf(y ~ x + w + gp(u) + (1 + x | g), sigma ~ w)
  flat_with <- function(prior) brms_flat_names(brms::validate_prior(prior, formula, data))
  expect_setequal(flat_with(NULL), c("b_x", "b_w", "b_sigma_w"))
  expect_setequal(flat_with(brms::set_prior("normal(0, 1)", coef = "x")), c("b_w", "b_sigma_w"))
  proper <- brms::set_prior("normal(0, 1)", dpar = c("", "sigma"))
  expect_length(flat_with(proper), 0)
  expect_null(stan_program_notes(brms::make_stancode(formula, data, prior = proper)))
})
