# Standard deviations and tail quantiles from stein_importance(), against the plain draws'.
source("bench/common.R")

normal <- list(sd = 1, quantiles = qnorm(c(0.05, 0.95)))
skewed <- list(sd = sqrt(trigamma(3)), quantiles = log(qgamma(c(0.05, 0.95), 3)))
too_wide <- function(n, d) {
  x <- matrix(rnorm(n * d, 0.5, 1.5), n)
  stein_draws(x, -x)
}
targets <- list(
  "Gaussian, d = 2" = c(normal, draw = function() gaussian_draws(1000, 2)),
  "Gaussian, d = 10" = c(normal, draw = function() gaussian_draws(1000, 10)),
  "Log-gamma, d = 4" = c(skewed, draw = function() log_gamma_draws(1000, 4)),
  "Log-gamma, d = 30" = c(skewed, draw = function() log_gamma_draws(1000, 30)),
  "Too wide, d = 2" = c(normal, draw = function() too_wide(1000, 2))
)
show("Root-mean-square error, 1000 draws, 10 runs", lapply(names(targets), function(name) {
  target <- targets[[name]]
  errors <- do.call(rbind, replicate(10, simplify = FALSE, {
    draws <- target$draw()
    weighted <- as.matrix(summary(stein_importance(draws))[c("sd", "q5", "q95")])
    plain <- cbind(apply(draws$x, 2, sd), t(apply(draws$x, 2, quantile, c(0.05, 0.95))))
    sweep(cbind(weighted, plain), 2, rep(c(target$sd, target$quantiles), 2))
  }))
  colnames(errors) <- paste0(rep(c("stein_", "plain_"), each = 3), c("sd", "q5", "q95"))
  data.frame(target = name, t(sqrt(colMeans(errors^2))[c(1, 4, 2, 5, 3, 6)]))
}))

cases <- data.frame(n = c(2000, 2000, 20000), precond = c("jacobi", "rpcholesky", "rpcholesky"))
show("The solver on draws that are too wide, d = 4", Map(function(n, precond) {
  set.seed(1)
  draws <- too_wide(n, 4)
  weighted <- NULL
  time <- seconds(
    function() weighted <<- suppressWarnings(stein_importance(draws, precond = precond))
  )
  data.frame(n = as.integer(n), precond, seconds = time, weighted[c("iterations", "gap", "sigma")])
}, cases$n, cases$precond))
