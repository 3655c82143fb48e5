# Targets with known answers. Each gives `x` and `grad`, and seeds the generator.

gaussian_target <- function(n, d, seed = 1) {
  set.seed(seed)
  x <- matrix(rnorm(n * d), n, dimnames = list(NULL, paste0("p", seq_len(d))))
  list(x = x, grad = -x)
}

# Logarithms of Gamma(3) variables, along a chain with autocorrelation `rho`.
log_gamma_target <- function(n, d, seed = 1, rho = 0) {
  z <- gaussian_target(n, d, seed)$x
  for (i in seq_len(n)[-1]) z[i, ] <- rho * z[i - 1, ] + sqrt(1 - rho^2) * z[i, ]
  x <- log(qgamma(pnorm(z), 3))
  list(x = x, grad = 3 - exp(x))
}

# Random-walk Metropolis on a standard normal, repeats and all.
metropolis_target <- function(n, d, seed = 1, step = 1.5) {
  x <- gaussian_target(n, d, seed)$x
  for (i in seq_len(n)[-1]) {
    proposal <- x[i - 1, ] + step * x[i, ]
    accept <- log(runif(1)) < (sum(x[i - 1, ]^2) - sum(proposal^2)) / 2
    x[i, ] <- if (accept) proposal else x[i - 1, ]
  }
  list(x = x, grad = -x)
}

as_stein <- function(target, ...) stein_draws(target$x, target$grad, ...)

all_kernels <- function(lengthscale) {
  families <- c("imq", "rq", "gaussian", "matern52", "matern72")
  c(
    lapply(families, stein_kernel, lengthscale, 1),
    lapply(setdiff(families, "matern52"), stein_kernel, lengthscale, 2)
  )
}

# Settings that leave nothing to search for.
fixed_estimate <- function(x, ..., kernel = stein_kernel("imq", 2), poly_order = 0,
                           standardize = "none") {
  stein_estimate(x, ..., kernel = kernel, poly_order = poly_order, standardize = standardize)
}

# Each argument is a direction followed by its factors.
as_terms <- function(...) {
  vapply(list(...), function(term) as.integer(c(term, numeric(9))[1:9]), integer(9))
}

# Chains of random-walk Metropolis, one after another, that all begin at `start`.
walk_from <- function(log_density, start, chains = 4, length = 1000) {
  do.call(rbind, replicate(chains, simplify = FALSE, {
    x <- matrix(start, length + 1, length(start), byrow = TRUE)
    for (i in seq_len(length)) {
      proposal <- x[i, ] + rnorm(length(start))
      accept <- log(runif(1)) < log_density(proposal) - log_density(x[i, ])
      x[i + 1, ] <- if (accept) proposal else x[i, ]
    }
    x[-1, , drop = FALSE]
  }))
}

# Logarithms of gamma variables, whose normal scores have this `spread` in place of 1.
misspread_target <- function(n, d, shape, spread, seed = 1) {
  x <- log(qgamma(pnorm(spread * gaussian_target(n, d, seed)$x), shape))
  list(x = x, grad = shape - exp(x))
}

log_gamma_summary <- function(shape) {
  probs <- c(q5 = 0.05, q50 = 0.5, q95 = 0.95)
  c(mean = digamma(shape), sd = sqrt(trigamma(shape)), log(qgamma(probs, shape)))
}

# Statistic by variable: how many standard errors a summary is from a `truth` that all share.
errors_in_se <- function(table, truth) {
  abs(t(table[names(truth)]) - truth) / t(table[paste0("mcse_", names(truth))])
}
