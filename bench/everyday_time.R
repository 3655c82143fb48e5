# Everyday brms models at Stan's default 4000 draws: the time of a summary against that of the
# sampling, and of a wide one against posterior's plain summary.
#
#   Rscript bench/everyday_time.R [MODEL...]
source("bench/scores.R")
source("bench/posteriors/everyday.R")
fitted_values <- 2000

measure <- function(name, fit) {
  sampling <- sum(rstan::get_elapsed_time(fit$fit))
  reported <- grep(everyday_variables, brms::variables(fit), value = TRUE)
  summary <- seconds(function() quietly(stein_summary(fit, reported)), times = 2)
  data.frame(name, sampling, summary, ratio = summary / sampling)
}

# At rows of the data, with the `covariate` drawn afresh so that no two are equal.
measure_wide <- function(name, fit, covariate) {
  rows <- fit$data[sample(nrow(fit$data), fitted_values, replace = TRUE), ]
  rows[[covariate]] <- runif(fitted_values, min(rows[[covariate]]), max(rows[[covariate]]))
  expected <- brms::posterior_epred(fit, rows)
  by_chain <- posterior::as_draws_array(array(expected, c(1000, 4, fitted_values)))
  plain <- seconds(function() posterior::summarise_draws(by_chain))
  summary <- seconds(function() quietly(stein_summary(fit, expected)))
  data.frame(name, plain, summary, ratio = summary / plain)
}

fits <- lapply(setNames(nm = names(named_in_call(everyday_models))), fit_everyday, seed = 1)
show("Seconds", Map(measure, names(fits), fits))
covariates <- c(sleepstudy = "Days", epilepsy = "zBase")
wide <- intersect(names(covariates), names(fits))
if (length(wide) > 0) {
  show("Seconds for fitted values", Map(measure_wide, wide, fits[wide], covariates[wide]))
}
