target <- log_gamma_target(300, 2)
x <- target$x
grad <- target$grad
chain <- rep(1:2, each = 150)
reference <- stein_draws(x, grad, chain = chain)
log_density <- function(p) sum(3 * p[c("p1", "p2")] - exp(p[c("p1", "p2")]))

test_that("columns that number chains or rows are set aside, however the gradients come", {
  tables <- list(
    cbind(X = 1:300, x, Chain = chain), data.frame(x, chain = letters[chain], iter = 5 * 1:150)
  )
  functions <- list(function(p) 3 - exp(p), function(p) 3 - exp(p[colnames(x)]))
  for (table in tables) {
    for (given in c(list(grad, unname(grad)), functions)) {
      expect_identical(expect_silent(stein_draws(table, given)), reference)
    }
    expect_equal(stein_draws(table, log_density = log_density)$grad, grad, tolerance = 1e-8)
  }
  namesakes <- `colnames<-`(x, c("X", "chain"))
  expect_identical(stein_draws(namesakes, unname(grad))$x, namesakes)
})

test_that("a column that the density does not depend on becomes a quantity", {
  table <- cbind(ratio = exp(x[, 1] - x[, 2]), x, lp__ = apply(x, 1, log_density))
  expect_message(fit <- stein_estimate(table, grad = cbind(ratio = 0, grad)), "`ratio`")
  expect_accurate(fit, c(1.5, digamma(3), digamma(3)), gain = 2)
  draws <- suppressMessages(stein_draws(table, log_density = log_density, lower = c(ratio = 0)))
  expect_equal(draws$grad, grad, tolerance = 1e-8)

  uniform <- stein_draws(
    cbind(u = 1:300 / 301, x), cbind(u = 0, grad),
    lower = c(u = 0), upper = c(u = 1)
  )
  expect_identical(ncol(uniform$x), 3L)
})

test_that("any other column that is no parameter is named as such", {
  elementwise <- function(p) 3 - exp(p)
  derived <- list(exp((x[, 1] - x[, 2]) / 4), sqrt(abs(x[, 1])), plogis(x[, 1] + 2 * x[, 2]))
  for (extra in derived) {
    expect_stein_warning(
      stein_estimate(cbind(x, extra), "p1", elementwise), "identity",
      "`extra` in `x` is a function of other columns"
    )
  }
  state <- rep(c(0, 1, 1, 0, 1), 60)
  said <- capture_warnings(stein_estimate(cbind(x, state), "p1", elementwise))
  expect_match(said, "`state` in `x` holds whole numbers")
  expect_stein_error(stein_draws(cbind(x, state), grad), "shape", "none for `state`")
  with_state <- function(p) log_density(p) + suppressWarnings(dbinom(p[[3]], 1, 0.6, log = TRUE))
  expect_stein_error(
    stein_draws(cbind(x, state), log_density = with_state), "function", "`state` holds whole"
  )
})
