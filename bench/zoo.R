# Scores ten kinds of posterior whose answers are known exactly, from 4000 nearly independent draws.
#
#   Rscript bench/zoo.R [SEEDS] [KIND...]
#
# Every seed simulates new data. The defaults were tuned on 1:6, so the seeds here are 11:20. The
# first call takes about two minutes for each seed.
source("bench/scores.R")
source("bench/posteriors/zoo.R")
source("bench/posteriors/zoo_quadrature.R")
arguments <- commandArgs(trailingOnly = TRUE)
seeds <- eval(str2lang(c(arguments, "11:20")[[1]]))
kinds <- names(named_in_call(zoo_kinds, arguments[-1]))
exact_to <- 1e-5 # standard deviations, which is as far as the quadrature can be trusted

# One row for each entry of the summary, in the posterior's standard deviations.
score_case <- function(kind, seed) {
  case <- zoo_case(kind, seed)
  found <- summarise_run(replace(case, "lp", list(cbind(lp__ = case$lp))))
  scaled <- function(m, from = case$truth) {
    c((m[seq_len(nrow(case$truth)), ] - from) / case$truth[, "sd"])
  }
  error <- abs(scaled(found$estimate))
  se <- scaled(found$se, 0)
  data.frame(
    kind, seed,
    statistic = rep(statistics, each = nrow(case$truth)), se, z = error / sqrt(se^2 + exact_to^2),
    gain = pmin(max_gain, (scaled(found$plain) / pmax(error, exact_to))^2),
    found[c("alarm", "seconds")]
  )
}

# `too_wide` is the median of the standard error over the error, which is 1.5 when calibrated.
describe <- function(kind, entries) {
  gain <- function(of) geometric_mean(entries$gain[entries$statistic %in% of])
  runs <- unique(entries[c("kind", "seed", "alarm", "seconds")])
  z <- entries$z
  data.frame(
    kind,
    mean = gain("mean"), sd = gain("sd"), quantile = gain(names(probs)), coverage = mean(z < 1.96),
    beyond_4 = sum(z > 4), of = length(z), worst_z = max(z),
    too_wide = 1 / median(z[entries$se > 3 * exact_to]), alarms = sum(runs$alarm),
    seconds = mean(runs$seconds)
  )
}

entries <- do.call(rbind, Map(score_case, rep(kinds, each = length(seeds)), seeds))
groups <- c(split(entries, entries$kind)[kinds], list(all = entries))
show("Gains, and the errors in standard errors", Map(describe, names(groups), groups))
