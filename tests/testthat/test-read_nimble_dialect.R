skip_without_nimble("rjags")

value_of <- function(call, as_jags) {
  eval(switch_dialect(call)$code, list(as_jags = as_jags), asNamespace("nimble"))
}

test_that("every function that both languages can run has JAGS's own value", {
  arguments <- list(
    norm = c(0.2, 3), lnorm = c(0.2, 3), logis = c(0.2, 3), dexp = c(0.2, 3), t = c(0.2, 3, 5),
    gamma = c(2, 3), exp = 3, beta = c(2, 3), pois = 3
  )
  calls <- unlist(lapply(names(arguments), function(family) {
    at <- if (family == "pois") 2 else 0.6
    Map(function(kind, x) {
      as.call(c(as.name(paste0(kind, family)), x, as.list(arguments[[family]])))
    }, c("d", "p", "q"), c(at, at, 0.7))
  }))
  by_jags <- vapply(calls, function(call) {
    sample_jags(paste("u ~ dnorm(0, 1)\n v <- 0 * u +", deparse(call)), list(), "v", 1)[[1]][[1]]
  }, 1)
  expect_equal(vapply(calls, value_of, 1, as_jags = 1), by_jags)
})

test_that("nimble's own reading is kept, and so is everything after a tilde or with names", {
  for (call in alist(pnorm(1, 0, 3), dlogis(1, 0, 3), qlnorm(0.2, 2, 3), pt(2, 6, TRUE, FALSE))) {
    expect_equal(value_of(call, 0), eval(call))
  }
  same <- quote({
    a ~ dnorm(0, 4)
    b ~ T(dt(0, 4, 3), 0, ) # nolint: spaces_inside_linter, T_and_F_symbol_linter.
    c <- pnorm(a, 0, sd = 2) + pnorm(b) + pgamma(a, 2, 3) + x[, 1]
  })
  expect_identical(switch_dialect(same), list(code = same, functions = character()))
  expect_identical(switch_dialect(quote(y ~ dnorm(qlnorm(a, 0, 2), 1)))$functions, "qlnorm")
})
