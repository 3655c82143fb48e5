test_that("separate modes are found in any direction, and one mode is left whole", {
  modes_of <- function(x, grad) find_modes(merge_repeats(stein_draws(x, grad)))
  z <- gaussian_target(900, 6)$x
  label <- rep(1:3, c(500, 300, 100))
  centres <- rbind(0, rep(5, 6), rep(c(5, -5), 3))
  found <- modes_of(z + centres[label, ], -z)
  expect_identical(match(found, unique(found)), label)
  for (seed in 1:5) {
    targets <- list(log_gamma_target(500, 3, seed, 0.9), metropolis_target(500, 2, seed, 0.3))
    for (target in targets) {
      expect_identical(max(modes_of(target$x, target$grad)), 1L)
    }
  }
})

test_that("a rare mode is not taken for a heavy tail", {
  runs <- run_trap(function() two_modes_trap(share = 0.03, apart = 30))
  expect_identical(unique(runs$problems), "")
  expect_lt(max(runs$z), 4)
})

test_that("importance weights and thinning keep the modes' shares", {
  for (seed in 1:5) {
    set.seed(seed)
    trap <- two_modes_trap(400)
    draws <- stein_draws(trap$x, trap$grad)
    upper <- trap$x > 6
    weighted <- suppressMessages(stein_importance(draws))
    expect_lt(abs(sum(weights(weighted)[upper]) - mean(upper)), 0.05)
    expect_equal(sum(weights(weighted)), 1)
    expect_lt(abs(weighted.mean(trap$x[upper], weights(weighted)[upper]) - 12), 0.02)
    picks <- stein_thin(draws, 40, replace = FALSE)
    expect_lte(abs(sum(upper[picks]) - 40 * mean(upper)), 1)
    expect_identical(anyDuplicated(picks), 0L)
  }
})
