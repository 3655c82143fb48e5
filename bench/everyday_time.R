# Everyday brms models at Stan's default 4000 draws: time against the sampling, and on two threads
# against one. Compiled models are kept in R's cache folder, since each takes a minute.
#
#   Rscript bench/everyday_time.R [MODEL...]
source("bench/scores.R")
source("bench/posteriors/everyday.R")

measure <- function(name, model) {
  empty <- cached(paste0("compiled-", name), function() fit_everyday(model, chains = 0))
  fit <- quietly(update(empty, chains = 4, seed = 1, refresh = 0, recompile = FALSE))
  sampling <- sum(rstan::get_elapsed_time(fit$fit))
  reported <- grep(everyday_variables, brms::variables(fit), value = TRUE)
  summarise <- function() quietly(stein_summary(fit, reported))
  gain <- attr(summarise(), "gain")
  summary <- seconds(summarise)
  draws <- quietly(stein_draws(fit))
  estimate <- function() quietly(stein_estimate(draws, reported))
  on_threads <- function(count) with_options(list(steinsolve.threads = count), seconds(estimate))
  times <- apply(replicate(3, c(on_threads(2), on_threads(1))), 1, median)
  data.frame(
    name,
    d = ncol(draws$x), sampling, summary, plain_needs = sampling * median(gain),
    lowest_tenth = sampling * quantile(gain, 0.1, names = FALSE), estimate = times[[1]],
    two_threads = times[[2]] / times[[1]]
  )
}

models <- named_in_call(everyday_models)
show("Seconds, and then the speed-up of stein_estimate()", Map(measure, names(models), models))
