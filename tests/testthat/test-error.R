test_that("a thinned rival keeps the outermost draws, and still fits the mean", {
  set.seed(1)
  target <- log_gamma_target(2500, 2)
  nodes <- c(target[c("x", "grad")], list(count = rep(1, 2500)))
  settings <- list(kernel = stein_kernel("imq", 3), poly_order = 1, ridge = 1e-8)
  rule <- kernel_rival(nodes, settings, target$x)(target$x)[[1]]
  expect_identical(sum(rule$weights != 0), 1500L)
  ends <- c(apply(target$x, 2, order)[c(1:20, 2481:2500), ])
  expect_true(all(rule$weights[ends] != 0))
  mcse <- sqrt(trigamma(3) / 2500)
  expect_lt(max(abs(rule$weights %*% target$x - digamma(3))), mcse / 50)
})

test_that("errors on a long tail stay honest where the rival is thinned", {
  set.seed(2)
  errors <- replicate(8, {
    x <- matrix(rnorm(5000), ncol = 2) / sqrt(rchisq(2500, 5) / 5)
    table <- stein_estimate(x, x^2, -7 * x / (5 + rowSums(x^2)))$estimates
    (table$estimate - 5 / 3) / table$se
  })
  expect_lt(max(abs(errors)), 3)
})
