# Time and memory of the default estimate as draws, dimensions and quantities grow.
source("bench/common.R")

measure <- function(n, d, quantities = min(d, 4)) {
  draws <- log_gamma_draws(n, d)
  f <- draws$x[, rep_len(seq_len(min(d, 4)), quantities), drop = FALSE]
  f <- f * rep(seq_len(quantities), each = n)
  fit <- time <- NULL
  megabytes <- added_megabytes(function() {
    time <<- seconds(function() fit <<- suppressMessages(stein_estimate(draws, unname(f))))
  })
  # A full action at a million draws takes minutes, so larger ones are scaled up from this size.
  part <- log_gamma_draws(min(n, if (d > 100) 1e4 else 1e5), d)
  action <- seconds(function() stein_action(part, stein_kernel("imq", sqrt(d)), part$x[, 1]), 2)
  errors <- (fit$estimates[c("estimate", "mcmc_mean")] / seq_len(quantities) - digamma(3))^2
  data.frame(
    n = as.integer(n), d, quantities,
    solver = fit$solver, seconds = time, actions = time / action * (nrow(part$x) / n)^2, megabytes,
    rmse = sqrt(mean(errors[[1]])), mcmc_rmse = sqrt(mean(errors[[2]]))
  )
}
run <- function(...) Map(function(...) in_fresh_process(measure, ...), ...)

show("By draws", run(c(1000, 4000, 20000, 1e5, 1e6), 4))
show("By dimension", run(rep(c(1000, 20000), each = 3), c(10, 100, 1000)))
show("By quantities", run(2000, 4, c(1, 1000)))

show("The Nystrom solver beside the full solve, N = 20,000", lapply(c(4, 10), function(d) {
  draws <- log_gamma_draws(20000, d)
  full <- stein_estimate(draws, control = stein_control(solver = "pcg"))
  restricted <- stein_estimate(
    draws,
    settings = full$settings, control = stein_control(solver = "nystrom")
  )
  rmse <- function(estimates) sqrt(mean((estimates - digamma(3))^2))
  data.frame(
    d,
    mcmc = rmse(full$estimates$mcmc_mean), nystrom = rmse(coef(restricted)),
    nystrom_se = mean(restricted$estimates$se), full = rmse(coef(full)),
    full_se = mean(full$estimates$se), iterations = full$iterations
  )
}))
