# What the gradients of JAGS models cost against their sampling, in processor time on one thread.
# The first two models are those of the JAGS vignette.
#
#   [EARLIER=LIBRARY] Rscript bench/jags.R
source("bench/common.R")

first <- MASS::epil[MASS::epil$period == 1, ]
cover <- rnorm(200)
wind <- matrix(rnorm(800), 200)
present <- rbinom(200, 1, plogis(0.3 + cover))
models <- list(
  seizures = list(
    code = "
      for (i in 1:236) { count[i] ~ dpois(exp(level[patient[i]])) }
      for (j in 1:59) {
        level[j] ~ dnorm(intercept + b_base * base[j] + b_drug * drug[j], 1 / spread^2)
      }
      intercept ~ dnorm(0, 0.01)
      b_base ~ dnorm(0, 0.01)
      b_drug ~ dnorm(0, 0.01)
      spread ~ dunif(0, 5)",
    data = list(
      count = MASS::epil$y, patient = MASS::epil$subject, base = first$lbase,
      drug = as.numeric(first$trt == "progabide")
    ),
    monitors = c("intercept", "b_base", "b_drug", "spread", "level", "deviance")
  ),
  occupancy = list(
    code = "
      psi ~ dunif(0, 1)
      p ~ dunif(0, 1)
      for (i in 1:60) {
        z[i] ~ dbern(psi)
        sightings[i] ~ dbin(z[i] * p, 4)
      }
      occupied <- sum(z[1:60])",
    data = list(sightings = rep(0:4, c(29, 11, 12, 6, 2))),
    monitors = c("psi", "p", "z", "occupied"), inits = list(z = rep(1, 60))
  ),
  occupancy_covariates = list(
    code = "
      for (k in 1:4) { b[k] ~ dnorm(0, 0.25) }
      for (i in 1:200) {
        logit(psi[i]) <- b[1] + b[2] * cover[i]
        z[i] ~ dbern(psi[i])
        for (j in 1:4) {
          logit(p[i, j]) <- b[3] + b[4] * wind[i, j]
          seen[i, j] ~ dbern(z[i] * p[i, j])
        }
      }
      occupied <- sum(z[1:200])",
    data = list(
      cover = cover, wind = wind,
      seen = matrix(rbinom(800, 1, present * plogis(0.5 * wind - 0.3)), 200)
    ),
    monitors = c("b", "z", "occupied", "deviance"), inits = list(z = rep(1, 200))
  )
)

# The compiler is a child process.
processor_seconds <- function(code) sum(system.time(code)[-3], na.rm = TRUE)

time_calls <- function(chains, file, data, processor_seconds) {
  options(steinsolve.threads = 1)
  quietly(library(nimble))
  build <- function() quietly(readBUGSmodel(file, data = data))
  call_on <- function(model) {
    force(model)
    processor_seconds(quietly(stein_draws(chains, model = model)))
  }
  model <- build()
  c(first = call_on(model), later = min(replicate(3, call_on(model))), rebuilt = call_on(build()))
}

rjags::load.module("dic", quiet = TRUE)
rows <- do.call(rbind, Map(name = names(models), models, f = function(name, model) {
  file <- tempfile(fileext = ".bug")
  writeLines(c("model {", model$code, "}"), file)
  inits <- lapply(1:4, function(seed) {
    c(model$inits, list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = seed))
  })
  sampling <- processor_seconds({
    jags <- rjags::jags.model(file, model$data, inits, n.chains = 4, quiet = TRUE)
    chains <- rjags::coda.samples(jags, model$monitors, 1000, progress.bar = "none")
  })
  times <- t(vapply(libraries, function(library) {
    in_fresh_process(time_calls, chains, file, model$data, processor_seconds, library = library)
  }, numeric(3)))
  data.frame(
    name,
    library = names(libraries), sampling, times, later_over_sampling = times[, "later"] / sampling,
    later_over_installed = times[, "later"] / times[[1, "later"]]
  )
}))
show("Seconds for the first call, a later one, and one on the model built again", rows)
