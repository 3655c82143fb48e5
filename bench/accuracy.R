# Gain and coverage of the untuned estimate on targets whose answers are known.
source("bench/common.R")
source("bench/targets.R")
replicates <- 40

metropolis <- function(n) {
  testbed <- stein_testbed(n * replicates)
  quantities <- function(x) cbind(x, plogis(x %*% cbind(c(1, 0.9, 0.4, -1), c(1, 0.2, -0.4, 2))))
  truth <- quadrature_mean(testbed, quantities, points = 20)
  function(run) {
    rows <- (run - 1) * n + seq_len(n)
    x <- testbed$x[rows, ]
    list(x = x, grad = testbed$grad[rows, ], f = quantities(x), truth = truth)
  }
}

student <- function(df) {
  function(run) {
    x <- matrix(rnorm(2000), ncol = 2) / sqrt(rchisq(1000, df) / df)
    grad <- -(df + 2) * x / (df + rowSums(x^2))
    list(x = x, grad = grad, f = x^2, truth = rep(df / (df - 2), 2))
  }
}

funnel <- function(run) {
  z <- matrix(rnorm(10000), ncol = 10)
  v <- 3 * z[, 1]
  x <- cbind(v, z[, -1] * exp(v / 2), deparse.level = 0)
  grad <- cbind(-v / 9 + rowSums(z[, -1]^2 - 1) / 2, -x[, -1] * exp(-v))
  list(x = x, grad = grad, f = cbind(x[, 2], exp(v / 2)), truth = c(0, exp(9 / 8)))
}

rough <- function(run) {
  x <- matrix(rnorm(3000), ncol = 3)
  f <- cbind(x[, 1] > 1, abs(x[, 2]), x[, 3] + 3 * rnorm(1000))
  list(x = x, grad = -x, f = f, truth = c(pnorm(-1), sqrt(2 / pi), 0))
}

targets <- list(
  "Metropolis, 1000" = metropolis(1000), "Metropolis, 4000" = metropolis(4000),
  "Student t5, squares" = student(5), "Student t3, squares" = student(3), "Funnel, d = 10" = funnel,
  "Rough and noisy" = rough, "Regression variance, 500" = regression_variance(),
  "Gaussian process" = gaussian_process()
)
show(paste(replicates, "runs each"), lapply(names(targets), function(name) {
  runs <- do.call(rbind, lapply(seq_len(replicates), function(run) {
    target <- targets[[name]](run)
    estimate <- function(...) {
      suppressWarnings(stein_estimate(target$x, unname(target$f), target$grad, ...))
    }
    point <- estimate()
    control <- estimate(estimator = "control_variate", settings = point$settings)$estimates
    with(point$estimates, data.frame(
      variable, se,
      error = estimate - target$truth, mcmc_error = mcmc_mean - target$truth,
      cv_covered = abs(control$estimate - target$truth) < 1.96 * control$se,
      warned = length(point$problems) > 0
    ))
  }))
  rms <- function(column) sqrt(tapply(runs[[column]]^2, runs$variable, mean))
  gains <- (rms("mcmc_error") / rms("error"))^2
  data.frame(
    target = name, gain = geometric_mean(gains), worst = min(gains), rmse = geometric_mean(
      rms("error")
    ),
    coverage = mean(abs(runs$error) < 1.96 * runs$se), cv_coverage = mean(runs$cv_covered),
    se_over_rmse = geometric_mean(rms("se") / rms("error")), warned = mean(runs$warned)
  )
}))
