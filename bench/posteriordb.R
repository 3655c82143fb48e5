# Scores means on stored chains from posteriordb's models, beside a peer's stored estimates.
#
#   Rscript bench/posteriordb.R FOLDER
#
# FOLDER has an .rds file for each posterior, with one chain's `x`, `grad` and quantities `f`, their
# `truth` and its `truth_se`, and `baselines$secf_crossval`, which has a row for each 1000 draws.
source("bench/scores.R")

score_posterior <- function(file) {
  posterior <- readRDS(file)
  set.seed(1)
  tables <- lapply(seq_len(nrow(posterior$x) %/% 1000) - 1, function(window) {
    part <- lapply(posterior[c("x", "f", "grad")], function(m) m[window * 1000 + 1:1000, ])
    as.data.frame(quietly(do.call(stein_estimate, part)))
  })
  by_window <- function(field) vapply(tables, `[[`, posterior$truth, field)
  # An error below the truth's own cannot be told from zero.
  floor <- posterior$truth_se^2
  mse <- function(estimates) pmax(rowMeans((estimates - posterior$truth)^2), floor)
  gain <- function(estimates) pmin(mse(by_window("mcmc_mean")) / mse(estimates), max_gain)
  estimates <- by_window("estimate")
  variance <- by_window("se")^2
  data.frame(
    name = sub("[.]rds$", "", basename(file)), d = ncol(posterior$x),
    gain = geometric_mean(gain(estimates)), worst = min(gain(estimates)),
    zvcv = geometric_mean(gain(t(posterior$baselines$secf_crossval))),
    # The truth's error is the same in every window, so it gets three standard errors.
    coverage = mean((estimates - posterior$truth)^2 <= 1.96^2 * variance + 9 * floor),
    se_over_rmse = geometric_mean(sqrt((rowMeans(variance) + floor) / mse(estimates)))
  )
}

files <- Sys.glob(file.path(commandArgs(trailingOnly = TRUE)[[1]], "*.rds"))
scores <- do.call(rbind, lapply(files, score_posterior))
show("Windows of 1000 draws", scores)
show("Geometric means", as.data.frame(lapply(scores[-(1:2)], geometric_mean)))
