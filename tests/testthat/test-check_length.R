test_that("a slow chain is told its effective size, and how many more draws would do", {
  for (seed in 1:4) {
    target <- log_gamma_target(1000, 2, seed, rho = 0.985)
    size <- min(apply(target$x, 2, posterior::ess_bulk))
    more <- format(signif(1000 * (400 / size - 1), 1), big.mark = ",", scientific = FALSE)
    found <- diagnose_length(as_sample(as_stein(target)))
    expect_match(found, paste0("size of ", floor(size), " for `p.*About ", more, " more draws"))
  }
  expect_stein_warning(fit <- stein_estimate(as_stein(target)), "short")
  expect_named(attr(stein_summary(fit), "problems"), "short")
  expect_output(print(fit), "Caution: the run is too short or too slow")
})

test_that("a single chain whose spread drifts is told so by its R-hat", {
  x <- gaussian_target(900, 2)$x
  x[1:450, 1] <- x[1:450, 1] / 5
  rhat <- sprintf("%.2f", posterior::rhat(x[, 1]))
  found <- diagnose_length(as_sample(stein_draws(x, -x)))
  expect_match(found, paste("R-hat up to", rhat))
  expect_match(found, paste("size of", floor(min(900, posterior::ess_bulk(x[, 1])))))
})

test_that("runs that are long enough are left alone, whatever their tails", {
  for (seed in 1:20) {
    skewed <- as_sample(as_stein(log_gamma_target(400, 10, seed, rho = 0.3)))
    x <- matrix(rcauchy(2000), 400)
    long_tailed <- as_sample(stein_draws(x, -2 * x / (1 + x^2), chain = rep(1:4, each = 100)))
    expect_null(c(diagnose_length(skewed), diagnose_warmup(skewed), diagnose_warmup(long_tailed)))
  }
})

test_that("warm-up is recognised, and dropping the draws that are named removes it", {
  for (seed in 1:4) {
    set.seed(seed)
    x <- walk_from(function(x) -sum(x^2) / 2, rep(15, 3))
    chain <- rep(1:4, each = 1000)
    problems <- diagnose_sample(as_sample(stein_draws(x, -x, chain = chain)))
    count <- as.integer(sub(".*Drop the first ([0-9]+) draws.*", "\\1", problems[["warmup"]]))
    expect_lt(count, 250)
    kept <- rep(1:1000, 4) > count
    expect_null(diagnose_sample(as_sample(stein_draws(x[kept, ], -x[kept, ], chain = chain[kept]))))
  }
})

test_that("the log density shows a start that is a little way off in many parameters", {
  x <- gaussian_target(500, 200)$x + 2 * 0.8^(0:499)
  expect_null(diagnose_warmup(as_sample(stein_draws(x, -x))))
  with_density <- stein_draws(cbind(x, lp__ = -rowSums(x^2) / 2), -x)
  expect_match(diagnose_warmup(as_sample(with_density)), "Drop the first")
})

test_that("a slow walk in many dimensions is not told that its gradients are wrong", {
  for (seed in 1:3) {
    target <- metropolis_target(4000, 60, seed, step = 0.2)
    found <- diagnose_sample(as_sample(as_stein(target)))
    expect_named(found, "short")
  }
})
