# Scores summaries against the exact answers of posteriors/zoo.R.
source("bench/scores.R")
source("bench/posteriors/zoo.R")
source("bench/posteriors/zoo_quadrature.R")
exact_to <- 1e-5 # standard deviations, which is as far as the quadrature can be trusted
harmless_se <- 3e-4 # standard deviations; a smaller error may be too wide at no cost

# One row for each entry of the summary, in the posterior's standard deviations.
score_entries <- function(case, kind, seed) {
  force(case) # or making the draws would be timed too
  found <- summarise_run(replace(case, "lp", list(cbind(lp__ = case$lp))))
  scaled <- function(m, from = case$truth) {
    c((m[seq_len(nrow(case$truth)), ] - from) / case$truth[, "sd"])
  }
  error <- abs(scaled(found$estimate))
  plain <- abs(scaled(found$plain))
  se <- scaled(found$se, 0)
  data.frame(
    kind, seed,
    statistic = rep(statistics, each = nrow(case$truth)), se, z = error / sqrt(se^2 + exact_to^2),
    gain = pmin(max_gain, (plain / pmax(error, exact_to))^2), worse = error > plain + 0.1,
    found[c("alarm", "seconds")]
  )
}

# An entry is `silent` if it is over four standard errors out in a run with no alarm, and `worse` if
# such a run made it worse than the plain answer by 0.1 standard deviations. `too_wide` is the
# median of the standard error over the error, which is 1.5 when calibrated.
describe_entries <- function(name, entries) {
  gain <- function(of) geometric_mean(entries$gain[entries$statistic %in% of])
  runs <- unique(entries[c("kind", "seed", "alarm", "seconds")])
  told <- entries[!is.na(entries$z), ]
  data.frame(
    name,
    mean = gain("mean"), sd = gain("sd"), quantile = gain(names(probs)),
    coverage = mean(told$z < 1.96), beyond_4 = sum(told$z > 4),
    silent = sum(told$z > 4 & !told$alarm), worse = sum(told$worse & !told$alarm), of = nrow(told),
    worst_z = max(told$z), too_wide = 1 / median(told$z[told$se > harmless_se]),
    alarms = sum(runs$alarm), runs = nrow(runs), seconds = mean(runs$seconds)
  )
}
