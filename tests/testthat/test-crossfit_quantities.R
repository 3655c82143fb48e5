# The most that an entry of `before` has moved in `after`, in its standard errors.
largest_move <- function(before, after) {
  after <- after[match(before$variable, after$variable), ]
  statistics <- c("mean", "sd", "q5", "q50", "q95")
  moves <- abs(as.matrix(after[statistics]) - as.matrix(before[statistics]))
  max(moves / as.matrix(before[paste0("mcse_", statistics)]))
}

targets <- function(seed) {
  skewed <- log_gamma_target(600, 2, seed, rho = 0.3)
  groups <- hierarchical_target(700, 5 + seed, centred = seed %% 2 == 0, seed)
  list(c(skewed, list(f = plogis(skewed$x))), groups)
}

test_that("noisy, discrete and constant columns, in any order, leave the other entries alone", {
  for (target in c(targets(1), targets(2))) {
    n <- nrow(target$x)
    first <- target$x[, 1]
    others <- cbind(
      matrix(rbinom(12 * n, 1, plogis(first)), n), matrix(first + rnorm(3 * n), n),
      rpois(n, exp(first)), round(3 * first), 7
    )
    colnames(others) <- paste0("other", seq_len(ncol(others)))
    all <- cbind(target$f, others)
    alone <- stein_summary(target$x, target$f, target$grad)
    among <- stein_summary(target$x, all[, sample(ncol(all))], target$grad)
    expect_lt(largest_move(alone, among), 1e-3)
  }
})

test_that("reordering the parameters moves no entry by more than its error", {
  for (target in targets(3)) {
    order <- rev(seq_len(ncol(target$x)))
    before <- stein_summary(target$x, target$f, target$grad)
    after <- stein_summary(target$x[, order], target$f, target$grad[, order])
    expect_lt(largest_move(before, after), 1)
  }
})
