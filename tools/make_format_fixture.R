# Stores one of every result in the current format, for the tests to open in later releases.
# Run it from the repository's root once per format version; never overwrite a released one.
library(steinsolve)
source("tests/testthat/helper-targets.R")
draws <- as_stein(log_gamma_target(100, 2))
results <- list(
  draws = draws, estimate = stein_estimate(draws), importance = stein_importance(draws),
  kernel = stein_kernel("imq", 0.5), precond = stein_precond("nystrom", 30),
  control = stein_control(tol = 1e-9)
)
results$summary <- summary(results$estimate)
results$solve <- with(results, stein_solve(draws, kernel, precond, control = control))
results$table <- stein_summary(results$estimate)
# Enough draws and groups for shared terms, and for weights of each quantity's own.
source("tests/testthat/helper-hierarchical.R")
groups <- hierarchical_target(220, 6)
results$hierarchical <- estimate_target(groups)
results$evidence <- stein_evidence(draws$x, log_density = function(x) sum(3 * x - exp(x)))
results$comparison <- with(results, stein_compare(a = evidence, b = evidence))
saveRDS(results, sprintf("tests/testthat/fixtures/format-%d.rds", draws$format_version))
