skip_without_nimble <- function(...) {
  testthat::skip_on_cran()
  for (package in c("nimble", ...)) testthat::skip_if_not_installed(package)
  suppressPackageStartupMessages(library("nimble", warn.conflicts = FALSE))
  nimble::nimbleOptions(verbose = FALSE, MCMCprogressBar = FALSE)
}

bugs_file <- function(code) {
  path <- tempfile(fileext = ".bug")
  writeLines(c("model {", code, "}"), path)
  path
}

nimble_model <- function(code, data = list(), ...) {
  suppressMessages(nimble::readBUGSmodel(bugs_file(code), data = data, ...))
}

jags_inits <- function(chains) {
  lapply(seq_len(chains), function(seed) list(.RNG.name = "base::Wichmann-Hill", .RNG.seed = seed))
}

sample_jags <- function(code, data, monitors, draws = 1000, inits = list()) {
  rjags::load.module("dic", quiet = TRUE)
  inits <- lapply(jags_inits(2), c, inits)
  model <- rjags::jags.model(bugs_file(code), data, inits, n.chains = 2, quiet = TRUE)
  stats::update(model, 200, progress.bar = "none")
  rjags::coda.samples(model, monitors, draws, progress.bar = "none")
}

# Conjugate throughout, with every kind of support.
conjugate_bugs <- "
  rate ~ dgamma(3, 1)
  expected <- 2 * rate
  for (i in 1:4) { count[i] ~ dpois(expected) }
  share[1] ~ dbeta(2, 2)
  hits ~ dbin(share[1], 20)
  width ~ dunif(2, 5)
  half ~ dnorm(0, 1) T(0, )
  p[1:3] ~ ddirch(alpha[1:3])
  tally[1:3] ~ dmulti(p[1:3], 12)
  omega[1:2, 1:2] ~ dwish(unit[1:2, 1:2], 6)
  for (i in 1:3) { pair[i, 1:2] ~ dmnorm(zero[1:2], omega[1:2, 1:2]) }
  centre[1:2] ~ dmnorm(zero[1:2], unit[1:2, 1:2])
  seen[1:2] ~ dmnorm(centre[1:2], unit[1:2, 1:2])
  next_count ~ dpois(rate)
  unwatched ~ dnorm(rate, 1)
"

conjugate_data <- list(
  count = c(3, 5, 2, 5), hits = 6, alpha = c(2, 3, 3), tally = c(2, 3, 7), unit = diag(2),
  zero = c(0, 0), pair = rbind(c(1, 0), c(0, 1), c(1, 1)), seen = c(2, -1)
)

conjugate_monitors <- c("rate", "expected", "share", "width", "half", "p", "omega", "centre")

# In the order of `conjugate_monitors`. The precision's posterior is Wishart with 9 degrees of
# freedom and the scale solve(unit + crossprod(pair)).
conjugate_means <- c(
  2, 4, 1 / 3, 3.5, sqrt(2 / pi), c(4, 6, 10) / 20, 9 * c(3, -1, -1, 3) / 8, c(1, -0.5)
)

from_model <- function(x, model, ...) suppressMessages(stein_draws(x, model = model, ...))
