target <- log_gamma_target(200, 5)
x <- `colnames<-`(target$x, c("a", element_names("m", c(2, 2))))
elementwise <- function(p) 3 - exp(p)
reference <- stein_draws(x, elementwise)
nodes <- list(a = x[, 1], m = array(x[, -1], c(200, 2, 2)))

test_that("a list of nodes is read, and taken as shuffled unless its rows show their order", {
  draws <- stein_draws(nodes, elementwise)
  expect_identical(draws[c("x", "grad")], reference[c("x", "grad")])
  expect_stein_warning(stein_estimate(draws, "a"), "order", "sims.list")
  expect_gt(as_sample(draws)$draws$inflation, 1)
  walk <- c(stats::filter(rnorm(500, sd = 0.6), 0.8, "recursive"))
  expect_null(as_sample(stein_draws(list(a = walk), function(p) -p))$order_problem)
  expect_stein_error(stein_draws(list(a = 1:5, b = 1:4), elementwise), "shape", "`b` and `a`")
})

test_that("a list of matrices is one of chains, unless it cannot be", {
  bare <- unname(x)
  names_of <- function(list) colnames(stein_draws(list, elementwise)$x)
  expect_identical(names_of(list(one = bare[, 1:2], two = bare[, 3:4])), c("x[1]", "x[2]"))
  expect_identical(names_of(list(a = cbind(bare[, 1]), b = bare[, 2:3])), c("a", "b[1]", "b[2]"))
  expect_identical(names_of(list(a = cbind(bare[, 1]), deviance = cbind(bare[, 2]))), "a")
})

test_that("runjags results and tidybayes frames without chains are read", {
  frame <- data.frame(x, .chain = NA, .iteration = NA_integer_, .draw = 1:200, check.names = FALSE)
  expect_identical(stein_draws(frame, elementwise), reference)
  skip_if_not_installed("coda")
  chains <- coda::mcmc.list(coda::mcmc(x[1:100, ]), coda::mcmc(x[-(1:100), ]))
  result <- structure(list(mcmc = chains, burnin = 1000), class = "runjags")
  expect_identical(stein_draws(result, elementwise), stein_draws(chains, elementwise))
})

test_that("jags.samples() gives what coda.samples() gives", {
  skip_on_cran()
  skip_if_not_installed("rjags")
  file <- bugs_file("a ~ dnorm(0, 1)\n for (i in 1:2) { for (j in i:3) { m[i, j] ~ dnorm(a, 1) } }")
  run <- function(sampler, ...) {
    model <- rjags::jags.model(file, inits = jags_inits(2), n.chains = 2, quiet = TRUE)
    sampler(model, c("a", "m"), 20, progress.bar = "none", ...)
  }
  expect_identical(
    stein_draws(run(rjags::jags.samples), identity), stein_draws(run(rjags::coda.samples), identity)
  )
  expect_stein_error(stein_draws(run(rjags::jags.samples, type = "mean")), "argument", "\"trace\"")
})

test_that("`f` may be an rvar, an array with the draws first, or a list of those", {
  effects <- array(x[, -1], c(200, 2, 2), list(NULL, c("north", "south"), c("Intercept", "x")))
  labels <- c("[north,Intercept]", "[south,Intercept]", "[north,x]", "[south,x]")
  expected <- function(stem) `colnames<-`(x[, -1], paste0(stem, labels))
  expect_identical(quantity_values(effects, reference), expected("f"))
  expect_identical(quantity_values(posterior::rvar(effects, nchains = 2), reference), expected("f"))
  expect_identical(quantity_values(list(site = effects), reference), expected("site"))
  expect_identical(quantity_values(posterior::rvar(x[, 1]), reference), cbind(f = x[, 1]))
  by_chain <- array(x, c(100, 2, 5), list(NULL, NULL, colnames(x)))
  expect_identical(quantity_values(by_chain, reference), x)
})
