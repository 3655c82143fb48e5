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
  rows <- evenly_spaced(nrow(target$hubs), 3)
  score <- t(apply(target$hubs[rows, ], 1, differenced, fun = target$marginal))
  expect_close(collapsed$grad[rows, order], score, tolerance)
  marginal <- apply(target$hubs[rows, ], 1, target$marginal)
  expect_close(collapsed$log_density[rows], marginal, tolerance / 10)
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

test_that("a scale may be any smooth function of its hub, and so may a correlation", {
  scales <- list(function(hub) 10^hub, function(hub) log(1 + exp(2 * hub)))
  noise <- function(hubs) (2 + hubs[[3]]) / 3
  for (centred in c(FALSE, TRUE)) {
    root <- scales_root(c(8, 4), scales)
    expect_marginal(mixed_target(crossed_design, root, c(0, 0, 0), centred, noise = noise), 0.01)
  }
  # As Stan holds a correlation that is declared with bounds.
  root <- function(hubs) correlated_root(6, 2)(hubs * c(1, 1, 1 / 2, 1))
  expect_marginal(mixed_target(slopes_design(6, 2), root, c(0, -0.3, 1, -0.5)))
})

test_that("rescaling and shifting every coordinate changes neither hubs nor answers", {
  for (seed in 1:6) {
    target <- hierarchical_target(400, 8, centred = seed > 3, seed = seed)
    unit <- exp(rnorm(10, 0, 3)) * sample(c(-1, 1), 10, TRUE)
    moved <- list(x = t(unit * (t(target$x) + rnorm(10, 0, 1000))), grad = t(t(target$grad) / unit))
    fit <- estimate_target(c(moved, target["f"]))
    expect_identical(fit$collapsed, c(scale = 1L, correlation = 0L, effect = 9L))
    expect_lt(max(abs(coef(fit) - target$mean) / target$sd), 1e-3)
  }
})

test_that("a coefficient that was taken for a scale goes, and the true scale stays", {
  sample <- recentre(mixed_target(crossed_design, scales_root(c(8, 4)), c(0, -0.3, -0.5))$sample)
  nodes <- structure_nodes(sample)
  structure <- find_hubs(sample)
  false <- replace(structure$scales[[1]], c("hub", "spline"), list(
    4L, straight_spline(nodes$x[, 4], 0.1)
  ))
  spoilt <- replace(structure, "scales", list(c(structure$scales, list(false))))
  spoilt <- revise_scales(spoilt, nodes)
  expect_gt(spoilt$scales[[1]]$left, hub_left[["last"]])
  mended <- without_false_scales(spoilt, nodes)
  expect_identical(structure_hubs(mended), structure_hubs(structure))
  expect_lt(mended$scales[[1]]$left, 1e-4)
})

test_that("a dense precision is found, however unevenly the data inform the effects", {
  walk <- cbind(1, lower.tri(diag(50), TRUE)[, -1])
  expect_marginal(mixed_target(walk, scales_root(49), c(0, -2.5)), 1e-4)
})

test_that("a hundred draws are enough for crossed groups, and twenty for nothing wrong", {
  for (centred in c(FALSE, TRUE)) {
    few <- mixed_target(crossed_design, scales_root(c(8, 4)), c(0, -0.3, -0.5), centred, n = 100)
    expect_marginal(few, 1e-4)
    target <- hierarchical_target(20, 30, centred)
    expect_null(conditional_of(as_sample(as_stein(target))))
  }
})

test_that("small centred effects are not taken for standard normals", {
  set.seed(1)
  sigma <- sqrt(15 / rgamma(500, 15))
  z <- matrix(rnorm(2000), 500)
  x <- cbind(z * sigma / 10, log(sigma))
  sample <- as_sample(stein_draws(x, cbind(-10 * z / sigma, rowSums(z^2) + 30 / sigma^2 - 34)))
  expect_length(recentre(sample)$steps, 0)
  expect_true(conditional_of(sample)$exact)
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

test_that("an effect plus, times or over a scale is normal given the hubs too", {
  target <- mixed_target(crossed_design, scales_root(c(8, 4)), c(0, -0.3, -0.5))
  conditional <- conditional_of(target$sample)
  scales <- exp(target$hubs)
  offsets <- cbind(2 * scales[, 1], 0, 0, 1)
  multipliers <- cbind(1, 1 / scales[, 3], scales[, 2], 1 / sqrt(scales[, 1] * scales[, 3]))
  values <- offsets + multipliers * target$effects[, 2]
  # As rstanarm writes a fitted value.
  values <- cbind(values, target$effects[, 1] + scales[, 3] * target$effects[, 2])
  loadings <- rbind(c(0, 0, 0, 0, 1), c(multipliers[9, ], scales[9, 3]))
  given <- target$given(target$hubs[9, ])
  normals <- form_normals(conditional, find_forms(conditional, values))
  expect_close(normals$mean[9, ], c(offsets[9, ], 0) + drop(given$mean[1:2] %*% loadings), 1e-3)
  variances <- diag(t(loadings) %*% given$variance[1:2, 1:2] %*% loadings)
  expect_close(normals$sd[9, ]^2, variances, 1e-3)
  expect_null(find_forms(conditional, cbind(exp(target$effects[, 2]) / scales[, 3]))[[1]])
})

test_that("a block too large to fit singly is found in runs", {
  target <- hierarchical_target(1000, 900)
  recentred <- map_sample(as_sample(as_stein(target)), "recentred")
  expect_identical(recentred$steps[[1]]$to, 3:902)
  ratio <- recentred$x[, 902] / (target$f[, 902] - target$f[, 1])
  expect_lt(sd(ratio) / mean(ratio), 1e-9)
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
  # Far from zero, a correlated normal looks like a scale times an effect.
  far <- gaussian_target(400, 2)
  far <- list(x = 50 + far$x %*% rbind(c(1, 0.9), c(0, 0.4)), grad = far$grad)
  far$grad <- far$grad %*% t(solve(rbind(c(1, 0.9), c(0, 0.4))))
  plain <- list(gaussian_target(400, 6), log_gamma_target(400, 6), gaussian_target(400, 1), far)
  for (target in plain) {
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
