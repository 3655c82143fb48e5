# Scores the log marginal likelihood, from stored draws and with the model called, beside that of
# bridgesampling.
#
#   Rscript bench/evidence.R zoo [SEEDS] [KIND...]  the kinds and seeds of bench/zoo.R
#   Rscript bench/evidence.R effort [SEEDS] [RUN]   the Gibbs runs of bench/effort.R, or others
#   Rscript bench/evidence.R groups                 the runs of bench/exact.R
#   Rscript bench/evidence.R shapes [SEEDS]         skewed, long-tailed and bent shapes
#   Rscript bench/evidence.R falcons                six Stan runs that miss a funnel's neck
#   Rscript bench/evidence.R time                   brms fits, over the peers' times
#
# All but the last have exact answers. Times are the processor's, and include reading the draws.
source("bench/scores.R")
posteriors <- c(
  "zoo", "zoo_quadrature", "zoo_chains", "groups", "normalised", "classics", "falcons", "everyday"
)
for (file in posteriors) source(paste0("bench/posteriors/", file, ".R"))
exact_to <- 1e-5 # as far as the quadrature can be trusted

bridge_of <- function(x, log_density) {
  colnames(x) <- paste0("x", seq_len(ncol(x)))
  open <- setNames(rep(Inf, ncol(x)), colnames(x))
  quietly(bridgesampling::bridge_sampler(
    x,
    log_posterior = function(at, data) log_density(at), data = NULL, lb = -open, ub = open,
    silent = TRUE
  ))$logml
}

score_run <- function(run, log_density, truth = 0) {
  evidence <- function(x, ...) quietly(stein_evidence(x, grad = run$grad, chain = run$chain, ...))
  stored <- evidence(cbind(run$x, lp__ = c(run$lp)))
  called <- evidence(run$x, log_density = log_density)
  data.frame(
    stored = stored$logml - truth, called = called$logml - truth,
    bridgesampling = bridge_of(run$x, log_density) - truth, stored_se = stored$se,
    called_se = called$se, alarm = length(called$problems) > 0
  )
}

describe <- function(name, runs) {
  runs <- do.call(rbind, runs)
  both <- c("stored", "called")
  z <- abs(runs[both]) / sqrt(runs[paste0(both, "_se")]^2 + exact_to^2)
  rmse <- sqrt(colMeans(runs[c(both, "bridgesampling")]^2))
  data.frame(
    name, t(rmse),
    ratio = rmse[["bridgesampling"]] / rmse[["called"]], se = median(runs$called_se),
    coverage = t(colMeans(z < 1.96)), worst_z = t(apply(z, 2, max)), alarms = sum(runs$alarm),
    of = nrow(runs)
  )
}

show_exact <- function(rows) {
  table <- do.call(rbind, rows)
  show("Errors of the log evidence", table)
  show("Over all of them", data.frame(
    ratio = geometric_mean(na.omit(table$ratio)),
    lapply(table[startsWith(names(table), "coverage")], weighted.mean, table$of),
    lapply(table[startsWith(names(table), "worst_z")], max)
  ))
}

score_kinds <- function(seeds, kinds, run_of) {
  show_exact(lapply(names(named_in_call(zoo_kinds, kinds)), function(kind) {
    describe(kind, lapply(eval(str2lang(seeds)), function(seed) {
      run <- run_of(kind, seed)
      truth <- zoo_case(kind, seed)$log_evidence
      set.seed(seed)
      model <- zoo_kinds[[kind]]()
      score_run(run, model$log_density, truth)
    }))
  }))
}

score_zoo <- function(seeds = "11:13", ...) score_kinds(seeds, c(character(), ...), zoo_case)

score_effort <- function(seeds = "11:13", run = "gibbs") {
  score_kinds(seeds, character(), function(kind, seed) zoo_run(run, kind, seed))
}

score_shapes <- function(seeds = "21:26") {
  show_exact(Map(function(name, target) {
    describe(name, lapply(eval(str2lang(seeds)), function(seed) {
      set.seed(seed)
      run <- target(4000)
      score_run(run, run$log_density)
    }))
  }, names(normalised_targets), normalised_targets))
}

score_groups <- function() {
  show_exact(Map(function(name, long) {
    log_density <- function(at) long$log_density(cbind(at))
    describe(name, lapply(split_runs(long), score_run, log_density, long$log_evidence))
  }, names(group_targets), lapply(group_targets, groups_case)))
}

score_falcons <- function() {
  long <- cached("classic-falcons", function() sample_classic(classic_models$falcons(), 6))
  model <- falcons_model()
  runs <- lapply(split_runs(long), score_run, model$log_density, falcons_evidence(model))
  show("Errors of the log evidence", do.call(rbind, runs))
}

score_time <- function() {
  seconds <- function(code) sum(system.time(quietly(code))[c("user.self", "sys.self")])
  show("Seconds, and ratios of them", lapply(c("birthwt", "cbpp", "epilepsy"), function(name) {
    fit <- fit_everyday_runs(name, 1)
    seconds(stein_summary(fit))
    evidence <- seconds(stein_evidence(fit))
    data.frame(
      name, evidence,
      over_summary = evidence / seconds(stein_summary(fit)),
      over_bridgesampling = evidence / seconds(bridgesampling::bridge_sampler(fit, silent = TRUE))
    )
  }))
}

if (sys.nframe() == 0) {
  arguments <- commandArgs(trailingOnly = TRUE)
  do.call(paste0("score_", c(arguments, "zoo")[[1]]), as.list(arguments[-1]))
}
