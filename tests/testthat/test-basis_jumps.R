# At the level 0.7 of a standard normal whose pull is `pull`: the kink's slope, plus that times it.
jump_at <- function(s, pull) {
  normal <- list(value = s, mean = 0 * s, sd = 1 + 0 * s, pull = pull + 0 * s)
  cut <- list(normal = normal, levels = 0.7, signs = 1)
  drop(.Call(C_conditional_jumps, machine(), list(cut), length(s)))
}

test_that("the kink solves its Stein equation, and stays bounded far out", {
  s <- c(-1e3, -40, -30.01, -29.99, -3, -0.2, 0.69, 0.71, 5, 40)
  kink <- function(s) jump_at(s, 1) - jump_at(s, 0)
  slope <- drop(differenced(function(by) kink(s + by), 0))
  expect_close(jump_at(s, 0), slope, 1e-6)
  expect_close(slope - s * kink(s), (s <= 0.7) - pnorm(0.7), 1e-6)
  expect_close(kink(0.7 + 1e-9), kink(0.7), 1e-7)
})

test_that("the jump functions span the Stein values that numerical derivatives give", {
  target <- log_gamma_target(300, 2)
  x <- unname(target$x)
  surrogate <- function(x) x[, 1] + x[, 2]^2 / 4 - 1
  # Two fields that vary, as fitted transports do.
  transports <- list(function(x) cbind(1, sin(x[, 1])), function(x) cbind(x[, 2], cos(x[, 2])))
  stein_value <- function(field) {
    divergence <- Reduce(`+`, lapply(1:2, function(k) {
      differenced(function(by) field(x + by * (col(x) == k))[, k], 0, 1e-6)
    }))
    drop(divergence) + rowSums(field(x) * target$grad)
  }
  set <- list(
    factors = cbind(surrogate(x), x[, 2]), slopes = cbind(1, x[, 2] / 2), varied = 2L,
    values = vapply(transports, stein_value, x[, 1]),
    along = do.call(cbind, lapply(transports, function(field) field(x)))
  )
  kink <- function(x) jump_at(surrogate(x), 1) - jump_at(surrogate(x), 0)
  values <- cbind(
    stein_value(function(x) surrogate(x)^3 * transports[[1]](x)),
    stein_value(function(x) kink(x) * surrogate(x) * x[, 2] * transports[[1]](x)),
    stein_value(function(x) kink(x) * x[, 2] * transports[[2]](x))
  )
  recipes <- rep(list(list(transports = set, levels = 0.7, most = 100, sliver = 0)), 3)
  on_every_path(function() {
    found <- jump_rules(recipes, values, rule_settings(list(count = rep(1, 300))))
    expect_equal(drop(found$terms), rep(18, 3))
    expect_lt(max(apply(abs(found$residuals), 2, median) / apply(values, 2, sd)), 1e-4)
  })
})

test_that("a surrogate that is a little out gives way to an exact one", {
  target <- log_gamma_target(500, 4, 18)
  limit <- sort(target$x[, 2])[[250]]
  found <- stein_probability(estimate_target(target), "p2", below = limit)
  expect_lt(abs(found$estimate - pgamma(exp(limit), 3)), min(1e-3, 4 * found$se))
})
