test_that("the untuned call is far more accurate than the average, by both estimators", {
  target <- log_gamma_target(500, 3, rho = 0.5)
  f <- cbind(target$x, exp(target$x[, 1] / 2))
  truth <- c(rep(digamma(3), 3), gamma(3.5) / 2)
  for (estimator in c("point", "control_variate")) {
    expect_silent(fit <- stein_estimate(target$x, f, target$grad, estimator = estimator))
    expect_accurate(fit, truth, gain = 10)
    expect_lt(fit$sigma, fit$sigma_mcmc)
  }
})

test_that("polynomials under a correlated Gaussian are exact", {
  root <- matrix(c(2, 0, 0, 1, 1, 0, -1, 3, 0.5), 3)
  z <- gaussian_target(300, 3)$x
  x <- z %*% root + rep(1:3, each = 300)
  f <- function(x) c(x[[2]], x[[1]] * x[[3]], x[[1]]^3, cos(x[[2]]))
  fit <- stein_estimate(x, f, -z %*% t(solve(root)))
  expect_close(coef(fit)[1:3], c(2, 3 - 2, 1 + 3 * 4), 1e-10)
  expect_accurate(fit, c(2, 1, 13, cos(2) * exp(-1)))
})

test_that("given settings give the dense point estimate and sigmas", {
  target <- metropolis_target(200, 2)
  f <- cos(target$x[, 1]) + rnorm(200)
  k <- dense_kernel(target, "imq", 0.5)
  weights <- dense_weights(k + diag(1e-4 * mean(diag(k)[!duplicated(target$x)]), 200))
  for (precond in list(NULL, "nystrom_evd")) {
    control <- stein_control(ridge = 1e-4, tol = if (!is.null(precond)) 1e-10)
    fit <- allowing_short(fixed_estimate(
      as_stein(target), f, kernel = stein_kernel("imq", 0.5), precond = precond, control = control
    ))
    expect_close(weights(fit), weights, 1e-7)
    expect_equal(
      as.data.frame(fit)[c(2, 4)], data.frame(estimate = sum(weights * f), mcmc_mean = mean(f))
    )
    expect_equal(fit$estimates$mcmc_se, posterior::mcse_mean(f))
    expect_close(c(fit$sigma, fit$sigma_mcmc), c(dense_sigma(k, weights), sqrt(mean(k))), 1e-7)
    expect_null(fit$search)
  }
})

test_that("the control variate is cross-fitted, with beta estimated", {
  target <- gaussian_target(100, 2)
  f <- abs(target$x[, 1])
  k <- dense_kernel(target, "imq", 0.5)
  control <- unlist(lapply(split(1:100, rep(1:10, each = 10)), function(out) {
    constant <- sum(dense_weights(k[-out, -out]) * f[-out])
    k[out, -out] %*% solve(k[-out, -out], f[-out] - constant)
  }))
  fit <- fixed_estimate(
    as_stein(target), f,
    kernel = stein_kernel("imq", 0.5), estimator = "control_variate", control = stein_control(
      ridge = 0
    )
  )
  expect_close(c(coef(fit), fit$beta), coef(lm(f ~ control)), 1e-7)
})

test_that("results do not depend on the parameters' units or origin", {
  target <- log_gamma_target(300, 3)
  units <- rep(c(1e-8, 1, 1e8), each = 300)
  plain <- stein_estimate(target$x, grad = target$grad)
  moved <- stein_estimate((target$x + 1000) * units, grad = target$grad / units)
  expect_equal(moved$settings, plain$settings)
  difference <- coef(moved) / c(1e-8, 1, 1e8) - 1000 - coef(plain)
  expect_lt(max(abs(difference) / plain$estimates$se), 0.01)
  expect_close(moved$estimates$se / c(1e-8, 1, 1e8), plain$estimates$se, 0.01)
})

test_that("intervals cover on autocorrelated chains, without being idle", {
  skip_on_cran()
  for (estimator in c("point", "control_variate")) {
    tables <- do.call(rbind, lapply(1:25, function(seed) {
      target <- metropolis_target(600, 3, seed)
      x <- target$x
      f <- cbind(cos(2 * x[, 1]) - exp(-2), (x[, 2] > 0.5) - pnorm(-0.5), x[, 3] + rnorm(600))
      as.data.frame(allowing_short(stein_estimate(x, f, target$grad, estimator = estimator)))
    }))
    rms <- function(column) sqrt(tapply(tables[[column]]^2, tables$variable, mean))
    expect_gte(mean(abs(tables$estimate) < 1.96 * tables$se), 0.9)
    expect_lt(max(rms("se") / rms("estimate")), 2.5)
    expect_lt(max(rms("estimate") / rms("mcmc_mean")), 1)
  }
})

test_that("under heavy tails and in a funnel the interval covers or a warning fires", {
  skip_on_cran()
  sound <- function(x, grad, f, truth) {
    fit <- suppressWarnings(stein_estimate(x, f, grad), "steinsolve_warning")
    length(fit$problems) > 0 | abs(coef(fit) - truth) < 1.96 * fit$estimates$se
  }
  student <- sapply(1:12, function(seed) {
    x <- gaussian_target(500, 2, seed)$x / sqrt(rchisq(500, 5) / 5)
    sound(x, -7 * x / (5 + rowSums(x^2)), cbind(x[, 1], x[, 1]^2), c(0, 5 / 3))
  })
  funnel <- sapply(1:12, function(seed) {
    z <- gaussian_target(500, 2, seed)$x
    v <- 3 * z[, 1]
    x <- z[, 2] * exp(v / 2)
    grad <- cbind(-v / 9 - 0.5 + z[, 2]^2 / 2, -x * exp(-v))
    sound(unname(cbind(v, x)), unname(grad), cbind(v, x, v^2), c(0, 0, 9))
  })
  expect_gte(min(rowMeans(student)), 0.8)
  expect_gte(min(rowMeans(funnel)), 0.8)
})

test_that("noise falls back on the average, and each quantity has its own weights", {
  target <- log_gamma_target(400, 2)
  f <- cbind(smooth = target$x[, 1], noise = rnorm(400), step = target$x[, 2] > 1, constant = 3)
  fit <- stein_estimate(target$x, f, target$grad)
  table <- summary(fit)$estimates
  expect_identical(table$method[1:2], c("kernel", "mcmc"))
  expect_identical(
    unlist(table[2, 2:3], use.names = FALSE), unlist(table[2, 4:5], use.names = FALSE)
  )
  expect_lt(table$se[[3]], 0.8 * table$mcmc_se[[3]])
  expect_identical(unlist(table[4, 2:5], use.names = FALSE), c(3, 0, 3, 0))
  for (name in colnames(f)) expect_equal(sum(weights(fit, name) * f[, name]), coef(fit)[[name]])
  expect_identical(coef(stein_estimate(target$x, rep(2, 400), target$grad)), c(f = 2))
})

test_that("passing the settings back skips the search and repeats the result", {
  draws <- as_stein(log_gamma_target(300, 2))
  f <- function(x) c(x[[1]], x[[2]] > 1)
  fit <- stein_estimate(draws, f)
  again <- stein_estimate(draws, f, settings = fit$settings)
  expect_null(again$search)
  expect_identical(again$estimates, fit$estimates)
  printed <- paste0("stein_estimate(draws, f, ", paste(format(fit$settings), collapse = ""), ")")
  typed <- eval(str2lang(printed))
  expect_null(typed$search)
  expect_equal(coef(typed)[[1]], coef(fit)[[1]], tolerance = 1e-6)
  expect_output(print(summary(fit)), "chosen by cross-validation")
  expect_stein_error(stein_estimate(draws, settings = fit$settings, poly_order = 1), "argument")
})

test_that("only what is left out is chosen", {
  draws <- as_stein(log_gamma_target(200, 2))
  search <- stein_estimate(draws, kernel = "matern52", standardize = "none")$search
  expect_identical(
    lengths(lapply(search[c("order", "standardize")], unique)), c(order = 1L, standardize = 1L)
  )
  expect_gt(length(unique(search$lengthscale)), 1)
  fit <- stein_estimate(draws, kernel = stein_kernel(lengthscale = 3), poly_order = 1)
  expect_identical(
    unique(fit$search[c("lengthscale", "poly_order")]), data.frame(lengthscale = 3, poly_order = 1L)
  )
  expect_setequal(fit$search$order, 1:2)
})

test_that("the polynomial control variate stands alone, and is regularised when it must be", {
  target <- log_gamma_target(200, 2)
  fit <- fixed_estimate(as_stein(target), kernel = "none", poly_order = 1)
  expect_close(coef(fit), coef(lm(target$x ~ target$grad))[1, ], 1e-10)
  wide <- log_gamma_target(200, 20)
  fit <- stein_estimate(as_stein(wide), "p1", kernel = "none", poly_order = 2)
  expect_gt(fit$settings$ridge, 0)
  expect_accurate(fit, digamma(3))
})

test_that("awkward draws get a right answer", {
  wide <- allowing_short(stein_estimate(as_stein(gaussian_target(40, 60)), c("p1", "p2")))
  expect_accurate(wide, c(0, 0))
  expect_accurate(allowing_short(stein_estimate(as_stein(gaussian_target(10, 1)))), 0)
  target <- log_gamma_target(150, 2)
  x <- rbind(target$x, target$x + 1e-13)[rep(1:150, each = 2) + c(0, 150), ]
  expect_accurate(stein_estimate(x, grad = 3 - exp(x)), rep(digamma(3), 2), gain = 3)
  expect_accurate(stein_estimate(x, x[, 1] * 1e-200, 3 - exp(x)), digamma(3) * 1e-200, gain = 3)
})

test_that("degenerate draws are refused by name", {
  x <- gaussian_target(50, 2)$x
  expect_stein_error(
    stein_estimate(cbind(x, fixed = 0.1), grad = cbind(-x, 1)), "degenerate", "`fixed`"
  )
  collinear <- cbind(x, total = x[, 1] + x[, 2])
  expect_stein_error(stein_estimate(collinear, grad = -collinear), "degenerate", "`total`")
  expect_stein_error(stein_estimate(x[rep(1:3, 9), ], grad = x[rep(1:3, 9), ]), "too_few_draws")
  expect_stein_error(stein_estimate(x, grad = -x, polyorder = 2), "argument", "polyorder")
})

test_that("print shows the estimates, sigma and convergence", {
  fit <- allowing_short(fixed_estimate(as_stein(metropolis_target(200, 2)), precond = "rpcholesky"))
  expect_output(
    print(fit), "distinct.*estimate +se +mcmc_mean +mcmc_se.*equal weights.*, converged"
  )
  expect_output(print(fit, max_rows = 1), "1 more")
  expect_identical(
    to_precision(c(1.23456, 1200, 2), c(0.003, 400, 0)), c("1.2346", "1200", "2.000000")
  )
  expect_equal(
    unname(confint(fit, "p2")[1, ]), coef(fit)[[2]] + qnorm(c(0.025, 0.975)) * fit$estimates$se[[2]]
  )
})
