crossed_design <- group_columns(gl(8, 4), gl(4, 1, 32))
nested_design <- group_columns(gl(8, 3), gl(4, 6))
bounded <- function(hub) 4 / (1 + exp(-hub))
slopes_design <- function(groups, size) {
  cbind(1, kronecker(diag(groups), outer(-2:2 / 2, seq_len(size) - 1, "^")))
}

# The collapsed sample's log density and score are the hubs' marginal ones.
expect_marginal <- function(target, tolerance = 1e-5) {
  conditional <- conditional_of(target$sample)
  expect_true(conditional$exact)
  collapsed <- conditional$collapsed
  expect_setequal(colnames(collapsed$x), paste0("x", seq_len(ncol(target$hubs))))
  order <- order(colnames(collapsed$x))
  rows <- c(1, 200, 500)
  score <- t(apply(target$hubs[rows, ], 1, differenced, fun = target$marginal))
  expect_close(collapsed$grad[rows, order], score, tolerance)
  expect_close(collapsed$log_density[rows], apply(target$hubs[rows, ], 1, target$marginal), 1e-6)
  invisible(collapsed)
}

test_that("crossed and nested groups collapse onto their scales, centred or not or both", {
  root <- scales_root(c(8, 4))
  for (design in list(crossed_design, nested_design)) {
    for (centred in list(FALSE, TRUE, rep(c(TRUE, FALSE), c(9, 4)))) {
      expect_marginal(mixed_target(design, root, c(0, -0.3, -0.5), centred))
    }
  }
})

test_that("a scale may be sampled as a variance, as a precision or between bounds", {
  variance <- function(hub) exp(hub / 2)
  precision <- function(hub) exp(-hub / 2)
  for (centred in c(FALSE, TRUE)) {
    root <- scales_root(c(8, 4), list(variance, bounded))
    noise <- function(hubs) precision(hubs[[3]])
    expect_marginal(mixed_target(crossed_design, root, c(0, -1, 1), centred, noise = noise))
    root <- scales_root(c(8, 4), list(precision, function(hub) sqrt(bounded(hub))))
    noise <- function(hubs) bounded(hubs[[3]])
    expect_marginal(mixed_target(nested_design, root, c(0, -1, -2), centred, noise = noise))
  }
})

test_that("known noise and a smooth collapse too", {
  waves <- outer(1:30 / 30, 1:8, function(at, j) cos(pi * j * at) / j)
  expect_marginal(mixed_target(cbind(1, waves), scales_root(8), c(0.5, -1)))
  known <- function(hubs) 0.7
  expect_marginal(mixed_target(crossed_design, scales_root(c(8, 4)), c(0, 0), noise = known))
})

test_that("correlated slopes collapse, with two effects for each group or with three", {
  expect_marginal(mixed_target(slopes_design(6, 2), correlated_root(6, 2), c(0, -0.3, 0, -0.5)))
  start <- c(0, -0.3, 0.2, 0.5, -0.4, 0.3, -0.5)
  expect_marginal(mixed_target(slopes_design(5, 3), correlated_root(5, 3), start, n = 1200))
})

test_that("a linear variable's conditional mean and variance are those of dense algebra", {
  target <- mixed_target(crossed_design, scales_root(c(8, 4)), c(0, -0.3, -0.5))
  conditional <- conditional_of(target$sample)
  loadings <- cbind(diag(13)[, c(1, 2, 13)], crossed_design[7, ], seq(-1, 1, length.out = 13))
  forms <- find_forms(conditional, 2 + target$effects %*% loadings)
  given <- target$given(target$hubs[9, ])
  normals <- form_normals(conditional, forms)
  expect_close(normals$mean[9, ], 2 + drop(given$mean %*% loadings), 1e-6)
  expect_close(normals$sd[9, ]^2, diag(t(loadings) %*% given$variance %*% loadings), 1e-6)
  others <- cbind(exp(target$hubs[, 1]), target$effects[, 2]^2, rnorm(500), 1)
  forms <- find_forms(conditional, others)
  expect_identical(forms[-1], list(NULL, NULL, NULL))
  of_hubs <- form_normals(conditional, forms[1])
  expect_equal(drop(of_hubs$mean), others[, 1])
  expect_identical(range(of_hubs$sd, of_hubs$pull), c(0, 0))
})

test_that("a block too large to fit singly is found in runs", {
  target <- hierarchical_target(1000, 900)
  recentred <- map_sample(as_sample(as_stein(target)), "recentred")
  expect_identical(recentred$steps[[1]]$to, 3:902)
  expect_close(recentred$x[, 902], target$f[, 902] - target$f[, 1], 1e-12)
})

test_that("the results do not depend on the number of threads", {
  target <- hierarchical_target(600, 40)
  score_on <- function(threads) {
    sample <- as_sample(as_stein(target))
    with_options(list(steinsolve.threads = threads), conditional_of(sample)$collapsed$grad)
  }
  expect_identical(score_on(1), score_on(2))
})

test_that("a posterior with no such structure has no conditional", {
  # The last has a scale of exp(800), which no number can hold.
  huge <- hierarchical_target(300, 6)
  huge$x[, 2] <- huge$x[, 2] + 800
  plain <- list(gaussian_target(400, 6), log_gamma_target(400, 6), gaussian_target(400, 1))
  for (target in c(plain, list(huge))) {
    expect_null(conditional_of(as_sample(as_stein(target))))
  }
})

test_that("an indefinite precision gives no number, and too dense a one is not tried", {
  parts <- conditional_of(as_sample(as_stein(hierarchical_target(300, 5))))
  model <- parts$model
  model$factors[7, ] <- -model$factors[7, ]
  found <- .Call(C_integrate_effects, machine(), model, parts, parts$effects - 1L)
  expect_identical(which(is.nan(found$misfit)), 7L)
  crossed <- function(levels) {
    links <- c(rep(list(levels + seq_len(levels)), levels), rep(list(seq_len(levels)), levels))
    elimination_order(list(links = links))
  }
  expect_length(crossed(40)$effects, 80)
  expect_null(crossed(100))
})
