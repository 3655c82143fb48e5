# What the scorers share. A run is list(x, grad, f, chain), perhaps with `lp`: four chains of 1000.
source("bench/common.R")

probs <- c(q5 = 0.05, q50 = 0.5, q95 = 0.95)
statistics <- c("mean", "sd", names(probs))

# Draws take minutes to make, so they are kept in R's cache folder.
cached <- function(name, make) {
  path <- file.path(tools::R_user_dir("steinsolve-scores", "cache"), paste0(name, ".rds"))
  if (!file.exists(path)) {
    dir.create(dirname(path), FALSE, TRUE)
    saveRDS(make(), path, compress = FALSE)
  }
  readRDS(path)
}

# The elements of `all` that the command line names, or all of them.
named_in_call <- function(all, names = commandArgs(trailingOnly = TRUE)) {
  stopifnot(names %in% names(all))
  if (length(names) > 0) all[names] else all
}

# Debian's BH leaves Boost's headers to the system.
find_boost <- function() {
  if (!nzchar(system.file("include", "boost", package = "BH"))) {
    rstan::rstan_options(boost_lib = "/usr/include")
  }
}

# Four long chains of a stanfit, stacked, with the variables that match `reported`.
long_chains <- function(draws, stanfit, reported) {
  list(
    x = draws$x, grad = draws$grad,
    f = draws$variables[, grep(reported, colnames(draws$variables), perl = TRUE)],
    lp = cbind(lp__ = c(rstan::extract(stanfit, "lp__", permuted = FALSE)))
  )
}

split_runs <- function(long) {
  per_chain <- nrow(long$x) / 4
  lapply(seq_len(per_chain %/% 1000) - 1, function(run) {
    rows <- c(outer(run * 1000 + 1:1000, 0:3 * per_chain, "+"))
    parts <- long[intersect(c("x", "grad", "f", "lp"), names(long))]
    c(lapply(parts, function(m) m[rows, , drop = FALSE]), list(chain = rep(1:4, each = 1000)))
  })
}

# Variable-by-statistic matrices of the `plain` draws' answers, the package's, and its `se`. A
# warning of anything but heavy tails is an `alarm`.
summarise_run <- function(run) {
  time <- system.time(table <- quietly(
    stein_summary(cbind(run$x, run$lp), f = run$f, grad = run$grad, chain = run$chain)
  ))
  plain <- cbind(colMeans(run$f), apply(run$f, 2, sd), t(apply(run$f, 2, quantile, probs)))
  list(
    plain = `colnames<-`(plain, statistics), estimate = as.matrix(table[statistics]),
    se = as.matrix(table[paste0("mcse_", statistics)]), seconds = time[["elapsed"]],
    alarm = any(names(attr(table, "problems")) != "tails")
  )
}

# One row for each kind of statistic, over the runs in `long`. Without a `truth`, a run's error is
# its distance from the mean of the others, which cannot show a bias that they share.
score_runs <- function(name, long, truth = NULL) {
  set.seed(1)
  results <- lapply(split_runs(long), summarise_run)
  n <- length(results)
  stacked <- function(field) vapply(results, `[[`, results[[1]]$plain, field)
  overall <- function(a) apply(a, 1:2, mean)
  errors_of <- function(a) if (is.null(truth)) (a - c(overall(a))) * n / (n - 1) else a - c(truth)
  errors <- errors_of(stacked("estimate"))
  variance <- stacked("se")^2
  if (is.null(truth)) variance <- variance + (n * c(overall(variance)) - variance) / (n - 1)^2
  gain <- pmin(overall(errors_of(stacked("plain"))^2) / overall(errors^2), max_gain)
  kinds <- sub("q[0-9]+", "quantile", statistics)
  do.call(rbind, lapply(unique(kinds), function(kind) {
    k <- kinds == kind
    data.frame(
      name,
      d = ncol(long$x), kind, gain = geometric_mean(gain[, k]),
      lowest_tenth = quantile(gain[, k], 0.1, names = FALSE),
      coverage = mean(abs(errors[, k, ]) <= 1.96 * sqrt(variance[, k, ])),
      se_over_rmse = geometric_mean(sqrt(overall(variance) / overall(errors^2))[, k]),
      alarms = sum(vapply(results, `[[`, NA, "alarm")), of = n,
      seconds = mean(vapply(results, `[[`, 1, "seconds"))
    )
  }))
}

show_scores <- function(title, scores) {
  scores <- do.call(rbind, scores)
  show(title, scores)
  show("Over all of them", aggregate(gain ~ kind, scores, geometric_mean))
}
