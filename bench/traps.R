# Scores means where a Stein estimate can be confidently wrong. A run is unsound if an estimate is
# over four standard errors from the truth, and a warning does not excuse it.
#
#   Rscript bench/traps.R [RUNS] [TARGET...]
source("bench/scores.R")
source("tests/testthat/helper-traps.R")
source("bench/posteriors/traps.R")
source("bench/posteriors/tails.R")
arguments <- commandArgs(trailingOnly = TRUE)
runs <- as.integer(c(arguments, 20)[[1]])
targets <- named_in_call(names = arguments[-1], c(trap_targets, list(
  student_5 = student_squares(5), student_3 = student_squares(3), funnel = funnel(),
  rough = rough_quantities(), gaussian_process = gaussian_process()
)))

show(paste(runs, "runs each"), Map(function(name, target) {
  found <- do.call(rbind, lapply(seq_len(runs), function(seed) {
    set.seed(seed)
    case <- target()
    fit <- quietly(estimate_trap(case))
    table <- fit$estimates[seq_along(case$truth), ]
    data.frame(
      seed, table[c("variable", "se")],
      error = table$estimate - case$truth, plain = table$mcmc_mean - case$truth,
      warned = length(fit$problems) > 0
    )
  }))
  rms <- function(column) sqrt(tapply(found[[column]]^2, found$variable, mean))
  z <- abs(found$error) / found$se
  data.frame(
    name,
    gain = geometric_mean((rms("plain") / rms("error"))^2), coverage = mean(z < 1.96),
    se_over_rmse = geometric_mean(rms("se") / rms("error")),
    unsound = length(unique(found$seed[z > 4])), worst_z = max(z),
    warned = length(unique(found$seed[found$warned]))
  )
}, names(targets), targets))
