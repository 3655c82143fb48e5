# Scores the log marginal likelihood from 4000 draws, beside that of bridgesampling.
#
#   Rscript bench/evidence.R zoo [SEEDS]     exact answers, on the kinds and seeds of bench/zoo.R
#   Rscript bench/evidence.R groups          exact answers, on the runs of bench/exact.R
#   Rscript bench/evidence.R shapes [SEEDS]  exact answers, on skewed, long-tailed and bent shapes
#   Rscript bench/evidence.R real            six Stan runs each of four models of counts
source("bench/scores.R")
for (file in c("zoo", "zoo_quadrature", "groups", "normalised", "classics", "everyday")) {
  source(paste0("bench/posteriors/", file, ".R"))
}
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

score_run <- function(run, bridge, truth = 0) {
  time <- system.time(found <- quietly(
    stein_evidence(cbind(run$x, lp__ = c(run$lp)), grad = run$grad, chain = run$chain)
  ))
  data.frame(
    error = found$logml - truth, se = found$se, bridge = bridge - truth,
    alarm = length(found$problems) > 0, seconds = time[["elapsed"]]
  )
}

describe <- function(name, runs) {
  runs <- do.call(rbind, runs)
  z <- abs(runs$error) / sqrt(runs$se^2 + exact_to^2)
  rmse <- sqrt(colMeans(runs[c("error", "bridge")]^2))
  data.frame(
    name,
    rmse = rmse[[1]], bridgesampling = rmse[[2]], ratio = rmse[[2]] / rmse[[1]], se = mean(runs$se),
    coverage = mean(z < 1.96), worst_z = max(z), alarms = sum(runs$alarm), of = nrow(runs),
    seconds = mean(runs$seconds)
  )
}

show_exact <- function(rows) {
  table <- do.call(rbind, rows)
  show("Errors of the log evidence", table)
  show("Over all of them", data.frame(
    ratio = geometric_mean(table$ratio), coverage = weighted.mean(table$coverage, table$of),
    worst_z = max(table$worst_z)
  ))
}

score_zoo <- function(seeds = "11:16") {
  show_exact(lapply(names(zoo_kinds), function(kind) {
    describe(kind, lapply(eval(str2lang(seeds)), function(seed) {
      case <- zoo_case(kind, seed)
      set.seed(seed)
      model <- zoo_kinds[[kind]]()
      score_run(case, bridge_of(case$x, model$log_density), case$log_evidence)
    }))
  }))
}

score_shapes <- function(seeds = "11:20") {
  show_exact(Map(function(name, target) {
    describe(name, lapply(eval(str2lang(seeds)), function(seed) {
      set.seed(seed)
      score_run(target(4000), NA)
    }))
  }, names(normalised_targets), normalised_targets))
}

score_groups <- function() {
  show_exact(Map(function(name, long) {
    describe(name, lapply(split_runs(long), function(run) {
      score_run(run, bridge_of(run$x, function(at) long$log_density(cbind(at))), long$log_evidence)
    }))
  }, names(group_targets), lapply(group_targets, groups_case)))
}

# bridgesampling needs the live model, so its answers are kept with the draws.
real_case <- function(name) {
  cached(paste0("evidence-", name), function() {
    classic <- name %in% names(classic_models)
    fit <- if (classic) fit_classic(classic_models[[name]](), 6) else fit_everyday_runs(name, 6)
    stanfit <- if (classic) fit else fit$fit
    runs <- split_runs(long_chains(quietly(stein_draws(fit)), stanfit, "."))
    log_density <- function(at) tryCatch(rstan::log_prob(stanfit, at), error = function(e) -Inf)
    list(runs = runs, bridge = vapply(runs, function(run) bridge_of(run$x, log_density), 1))
  })
}

score_real <- function() {
  show("Spreads over runs", lapply(c("seeds", "falcons", "cbpp", "epilepsy"), function(name) {
    case <- real_case(name)
    runs <- do.call(rbind, Map(score_run, case$runs, case$bridge))
    summary_time <- summarise_run(case$runs[[1]])$seconds
    spreads <- vapply(runs[c("error", "bridge")], sd, 1)
    data.frame(
      name,
      sd = spreads[[1]], se = mean(runs$se), bridgesampling_sd = spreads[[2]],
      gap = mean(runs$error - runs$bridge), gap_se = sqrt(sum(spreads^2) / nrow(runs)),
      alarms = sum(runs$alarm), time_over_summary = runs$seconds[[1]] / summary_time
    )
  }))
}

if (sys.nframe() == 0) {
  arguments <- commandArgs(trailingOnly = TRUE)
  do.call(paste0("score_", c(arguments, "zoo")[[1]]), as.list(arguments[-1]))
}
