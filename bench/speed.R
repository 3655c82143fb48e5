# The time of stein_summary() on one run of each model of classics.R and everyday.R, on two threads
# and on one, and with every statistic. It uses the draws that those scripts keep.
#
#   [EARLIER=LIBRARY] Rscript bench/speed.R [MODEL...]
source("bench/scores.R")
source("bench/posteriors/classics.R")
source("bench/posteriors/everyday.R")

long_of <- function(name) {
  if (name %in% names(everyday_models)) {
    return(cached(name, function() sample_everyday(name, 6)))
  }
  cached(paste0("classic-", name), function() sample_classic(classic_models[[name]](), 6))
}

# The better of two calls, after a small one that loads the package's code.
time_summary <- function(run, threads, ...) {
  options(steinsolve.threads = threads)
  stein_summary(log_gamma_draws(300, 2))
  seconds(times = 2, function() {
    quietly(stein_summary(cbind(run$x, run$lp), run$f, run$grad, chain = run$chain, ...))
  })
}

statistics <- c("mean", "sd", "quantiles", "mode", "hdi", "direction", "convergence")

models <- names(named_in_call(c(classic_models, everyday_models)))
rows <- do.call(rbind, lapply(models, function(name) {
  run <- split_runs(long_of(name))[[1]]
  times <- vapply(libraries, function(library) {
    in_fresh_process(time_summary, run, 2, library = library)
  }, 1)
  ratios <- c(
    one_thread = in_fresh_process(time_summary, run, 1), times[-1],
    every = in_fresh_process(time_summary, run, 2, statistics = statistics, rope = c(-0.1, 0.1))
  ) / times[[1]]
  data.frame(name, d = ncol(run$x), seconds = times[[1]], t(ratios))
}))
show("Seconds on two threads, and the other times over those", rows)
show("Geometric means", data.frame(lapply(rows[-(1:2)], geometric_mean)))
