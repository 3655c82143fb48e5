# Scores Hamiltonian Monte Carlo runs of hierarchical posteriors whose answers are known exactly.
#
#   Rscript bench/exact.R [TARGET...]
source("bench/scores.R")
source("bench/posteriors/groups.R")
targets <- named_in_call(group_targets)
made <- lapply(targets, groups_case)
show_scores("Against quadrature", Map(function(name, long) {
  score_runs(name, long, t(vapply(long$marginals, marginal_summary, numeric(5))))
}, names(made), made))

squared_error <- function(curve, marginal) {
  widths <- c(diff(marginal$value), NA)
  y <- approx(curve$x, curve$y, marginal$value, yleft = 0, yright = 0)$y
  sum((y - marginal$mass / widths)^2 * widths, na.rm = TRUE)
}

show("Integrated squared error of stats::density() over ours", Map(function(name, long) {
  run <- split_runs(long)[[1]]
  fit <- quietly(stein_estimate(run$x, run$f[, 1:4], run$grad, chain = run$chain))
  gain <- vapply(1:4, function(j) {
    curves <- list(density(run$f[, j]), density(fit, colnames(run$f)[[j]]))
    errors <- vapply(curves, squared_error, 1, refine_marginal(long$marginals[[j]]))
    errors[[1]] / errors[[2]]
  }, 1)
  data.frame(name, first_four_variables = geometric_mean(gain), worst = min(gain))
}, names(made), made))
