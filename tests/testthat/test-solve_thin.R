test_that("the picks are those of a dense greedy search", {
  target <- log_gamma_target(60, 2)
  k <- dense_kernel(target, "imq", 1)
  for (replace in c(TRUE, FALSE)) {
    picks <- integer()
    for (step in 1:40) {
      open <- if (replace) 1:60 else setdiff(1:60, picks)
      picks <- c(picks, open[which.min(sapply(open, function(i) sum(k[c(picks, i), c(picks, i)])))])
    }
    expect_identical(
      stein_thin(as_stein(target), 40, stein_kernel("imq", 1), replace = replace), picks
    )
  }
  expect_stein_error(stein_thin(as_stein(target), 61), "argument", "size")
})

test_that("100 of 20,000 beat every evenly spaced subset, and burn-in is not picked", {
  x <- metropolis_target(20000, 3)$x
  x[1:1000, ] <- x[1:1000, ] + outer(seq(300, 4, length.out = 1000), c(1, -1, 0.5))
  kernel <- stein_kernel("imq", 2)
  discrepancy <- function(rows) stein_discrepancy(x[rows, ], kernel, grad = -x[rows, ])
  spaced <- sapply(
    1:20, function(offset) discrepancy(seq(1000 + 9 * offset, by = 190, length.out = 100))
  )
  for (given in list(NULL, kernel)) {
    picks <- stein_thin(x, 100, given, grad = -x)
    expect_gt(min(picks), 1000)
    expect_lt(discrepancy(picks), min(spaced))
  }
})
