# Everyday brms models at Stan's default 4000 draws: the time of a summary against that of the
# sampling, and of a wide one against posterior's plain summary.
#
#   Rscript bench/everyday_time.R [MODEL...]
source("bench/scores.R")
source("bench/posteriors/everyday.R")
wide_columns <- 2000

measure <- function(name, fit) {
  sampling <- sum(rstan::get_elapsed_time(fit$fit))
  reported <- grep(everyday_variables, brms::variables(fit), value = TRUE)
  summary <- seconds(function() quietly(stein_summary(fit, reported)), times = 2)
  data.frame(name, sampling, summary, ratio = summary / sampling)
}

# At rows of the data, with the `covariate` drawn afresh so that no two are equal.
fitted_at <- function(fit, covariate) {
  rows <- fit$data[sample(nrow(fit$data), wide_columns, replace = TRUE), ]
  rows[[covariate]] <- runif(wide_columns, min(rows[[covariate]]), max(rows[[covariate]]))
  brms::posterior_epred(fit, rows)
}

# Each is a random sum of two effects and a scale.
combinations_of <- function(fit) {
  some <- function(pattern) {
    draws <- as.matrix(fit, variable = pattern, regex = TRUE)
    draws[, sample(ncol(draws), wide_columns, TRUE)] * rep(rnorm(wide_columns), each = nrow(draws))
  }
  unname(some("^[br]_") + some("^[br]_") + some("^sd_|^sigma"))
}

measure_wide <- function(name, fit, values) {
  by_chain <- posterior::as_draws_array(array(values, c(1000, 4, wide_columns)))
  plain <- seconds(function() posterior::summarise_draws(by_chain))
  summary <- seconds(function() quietly(stein_summary(fit, values)))
  data.frame(name, plain, summary, ratio = summary / plain)
}

fits <- lapply(setNames(nm = names(named_in_call(everyday_models))), fit_everyday, seed = 1)
show("Seconds", Map(measure, names(fits), fits))
if (all(c("sleepstudy", "epilepsy") %in% names(fits))) {
  show("Seconds for wide tables", with(fits, list(
    measure_wide("fitted values", sleepstudy, fitted_at(sleepstudy, "Days")),
    measure_wide("combinations", sleepstudy, combinations_of(sleepstudy)),
    measure_wide("fitted counts", epilepsy, fitted_at(epilepsy, "zBase"))
  )))
}
