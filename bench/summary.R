# The whole summary, and densities, against exact marginals. Runs of 4000 independent draws.
source("bench/common.R")
source("bench/marginals.R")
runs <- 5
probs <- c(0.025, 0.05, 0.5, 0.95, 0.975)
kinds <- c("mean", "sd", "2.5%, 97.5%", "5%, 95%", "median", "5%, 95%", "2.5%, 97.5%")
targets <- list(
  "Regression" = linear_regression(),
  "40 binomial groups, non-centred" = group_effects("binomial", 40, centred = FALSE),
  "100 Poisson groups, centred" = group_effects("poisson", 100, centred = TRUE)
)

squared_error <- function(curve, marginal) {
  y <- approx(curve$x, curve$y, marginal$x, yleft = 0, yright = 0)$y
  sum((y - marginal$y)^2) * (marginal$x[[2]] - marginal$x[[1]])
}

one_run <- function(target) {
  draws <- lapply(target$draw(4000), unname)
  fit <- stein_estimate(draws$x, draws$f, draws$grad)
  table <- as.matrix(stein_summary(fit, probs = probs)[-1])
  truth <- t(vapply(target$marginals, marginal_summary, numeric(7), probs))
  plain <- cbind(colMeans(draws$f), apply(draws$f, 2, sd), t(apply(draws$f, 2, quantile, probs)))
  list(
    error = table[, 1:7] - truth, se = table[, 8:14], plain = plain - truth,
    density = vapply(1:4, function(j) {
      curves <- list(density(draws$f[, j]), density(fit, paste0("f[", j, "]")))
      vapply(curves, squared_error, 1, target$marginals[[j]])
    }, numeric(2))
  )
}

results <- lapply(targets, function(target) replicate(runs, one_run(target), simplify = FALSE))
average <- function(result, of) Reduce(`+`, lapply(result, of)) / runs
for (name in names(targets)) {
  gain <- average(results[[name]], function(run) run$plain^2) /
    average(results[[name]], function(run) run$error^2)
  covered <- average(results[[name]], function(run) abs(run$error) < 1.96 * run$se)
  show(name, lapply(unique(kinds), function(kind) {
    own <- kinds == kind
    data.frame(
      kind,
      gain = geometric_mean(gain[, own]), worst = min(gain[, own]), coverage = mean(covered[, own])
    )
  }))
}

show("Integrated squared error of density(), first four variables", Map(function(name, result) {
  errors <- average(result, function(run) run$density)
  gain <- errors[1, ] / errors[2, ]
  data.frame(name, times_lower = geometric_mean(gain), worst = min(gain))
}, names(targets), results))

show("Seconds", Map(function(name, target) {
  draws <- lapply(target$draw(4000), unname)
  means <- seconds(function() stein_estimate(draws$x, draws$f, draws$grad))
  summary <- seconds(function() stein_summary(draws$x, draws$f, draws$grad))
  data.frame(name, means, summary, ratio = summary / means)
}, names(targets), targets))
