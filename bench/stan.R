# What getting the gradients from a stanfit of 4000 draws costs, against rstan's own bare calls.
source("bench/common.R")
source("tests/testthat/helper-stan.R")
Sys.setenv(NOT_CRAN = "true")
skip_without_stan()

fit <- sample_stan(list(shape = 5), program = stan_structured_program, chains = 4, iter = 2000)
free <- stein_draws(fit)$x
parameters <- lapply(seq_len(nrow(free)), function(row) rstan::constrain_pars(fit, free[row, ]))
bare <- seconds(function() {
  for (draw in parameters) rstan::grad_log_prob(fit, rstan::unconstrain_pars(fit, draw))
}, 5)
ours <- seconds(function() stein_draws(fit), 5)
show(
  "unconstrain_pars and grad_log_prob, against stein_draws",
  data.frame(bare, ours, ratio = ours / bare)
)
