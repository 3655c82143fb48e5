# Models whose constants are tested, here and by bench/constants.R.

constants_data <- function() {
  set.seed(1)
  n <- 40
  data <- data.frame(x = rnorm(n), w = rnorm(n), u = runif(n), g = gl(4, 1, n), dose = 0:3)
  data$y <- rnorm(n, data$x)
  data$positive <- rgamma(n, 4, 2)
  data$share <- rbeta(n, 2, 3)
  data$count <- rpois(n, 2)
  data$hit <- rbinom(n, 1, 0.3)
  data$grade <- factor(sample(4, n, TRUE), ordered = TRUE)
  data
}

# `fitter` is the name of one of rstanarm's functions.
fit_rstanarm <- function(fitter, formula, ..., data = constants_data(), iter = 2500, seed = 1) {
  arguments <- list(
    formula, data = data, ..., chains = 1, iter = iter, warmup = min(500, iter / 2), refresh = 0,
    seed = seed, diagnostic_file = tempfile(fileext = ".csv")
  )
  # Some of them call their siblings from the caller's frame.
  suppressWarnings(suppressMessages(do.call(fitter, arguments, envir = asNamespace("rstanarm"))))
}

fit_case <- function(case, ...) do.call(fit_rstanarm, c(case, list(...)), quote = TRUE)

# The arguments of fit_rstanarm() for each kind of prior.
rstanarm_cases <- function() {
  normal <- rstanarm::normal
  r2 <- rstanarm::R2(0.3, "mean")
  list(
    default = list("stan_glm", y ~ x + w),
    student = list(
      "stan_glm", y ~ x, prior = rstanarm::student_t(4), prior_intercept = rstanarm::student_t(7),
      prior_aux = normal(1, 2)
    ),
    cauchy = list(
      "stan_glm.nb", count ~ x, prior = rstanarm::laplace(), prior_aux = rstanarm::cauchy()
    ),
    lasso = list("stan_glm", hit ~ x + w, family = binomial(), prior = rstanarm::lasso(4)),
    groups = list("stan_lmer", y ~ x + (x + w | g)),
    count_groups = list("stan_glmer.nb", count ~ (1 | g)),
    trials = list("stan_glmer", cbind(count, 9 - count) ~ (1 | g), family = binomial("probit")),
    hs = list("stan_glm", y ~ x + w + u, prior = rstanarm::hs(3)),
    smooth = list("stan_gamm4", y ~ s(x, k = 4)),
    normal_smooth = list("stan_gamm4", y ~ s(x, k = 4) + s(w, k = 4), prior_smooth = normal()),
    t_smooth = list("stan_gamm4", y ~ s(x, k = 4), prior_smooth = quote(student_t(5))),
    polr = list("stan_polr", grade ~ x + w + u, prior = r2),
    polr_uniform = list(
      "stan_polr", grade ~ x, prior = NULL, prior_counts = rstanarm::dirichlet(2)
    ),
    gamma = list("stan_glm", positive ~ x, family = Gamma()),
    inverse_gaussian = list(
      "stan_glm", positive ~ x, family = inverse.gaussian(),
      prior_intercept = rstanarm::student_t(5, 1, 2)
    ),
    poisson_identity = list("stan_glm", count ~ x, family = poisson("identity")),
    binomial_log = list(
      "stan_glm", hit ~ x, family = binomial("log"), prior_intercept = normal(-1, 1)
    )
  )
}

# A chain of neighbours, with rows that sum to one.
chain_weights <- function(n) {
  near <- 1 * (abs(outer(seq_len(n), seq_len(n), "-")) == 1)
  near / rowSums(near)
}

# The log likelihood of a simultaneous autoregression, from its dense covariance.
sar_likelihood <- function(y, mu, sigma, rho, type, nu = Inf) {
  n <- length(y)
  spread <- solve(diag(n) - rho * chain_weights(n))
  if (type == "lag") mu <- drop(spread %*% rep_len(mu, n))
  covariance <- sigma^2 * tcrossprod(spread)
  distance <- stats::mahalanobis(y, rep_len(mu, n), covariance)
  -c(determinant(covariance)$modulus) / 2 + if (is.finite(nu)) {
    lgamma((nu + n) / 2) - lgamma(nu / 2) - n / 2 * log(nu * pi) -
      (nu + n) / 2 * log1p(distance / nu)
  } else {
    -n / 2 * log(2 * pi) - distance / 2
  }
}
