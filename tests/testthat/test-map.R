test_that("every map is undone, with the determinant that it took from the log density", {
  target <- hierarchical_target(600, 16)
  colnames(target$x) <- paste0("x", 1:18)
  skewed <- log_gamma_target(600, 3, rho = 0.5)
  samples <- list(
    as_sample(stein_draws(cbind(target$x, lp__ = target$lp), target$grad)),
    replace(as_sample(as_stein(skewed)), "log_density", list(numeric(600))),
    as_sample(stein_draws(cbind(target$x, lp__ = target$lp)[1:60, ], target$grad[1:60, ]))
  )
  for (sample in samples) {
    for (name in c("full", "whitened", "recentred", "decoupled", "unbent", "normalised")) {
      mapped <- map_sample(map_sample(sample, "recentred"), name)
      back <- unmap(mapped, mapped$x)
      expect_close(back$x, sample$x, 1e-7)
      expect_close(mapped$log_density + back$log_slope + 1, sample$log_density + 1, 1e-7)
    }
  }
})

test_that("effects that are drawn at new hubs follow their normal", {
  models <- list(
    mixed_target(group_columns(gl(8, 4), gl(4, 1, 32)), scales_root(c(8, 4)), c(0, -0.3, -0.5)),
    mixed_target(group_columns(gl(8, 4)), scales_root(8), c(0, -0.5), centred = TRUE)
  )
  for (model in models) {
    collapsed <- conditional_of(model$sample)$collapsed
    hubs <- matrix(collapsed$x[1, ] + 0.1, 3000, ncol(collapsed$x), byrow = TRUE)
    drawn <- unmap(collapsed, hubs)
    own <- seq_len(ncol(hubs))
    # The joint density over the effects' own is the hubs' marginal, whatever the effects are.
    marginals <- apply(drawn$x[1:20, ], 1, model$log_density) - drawn$log_slope[1:20]
    expect_close(marginals, rep(model$marginal(drawn$x[1, own]), 20), 1e-5)
  }
  normal <- model$given(drawn$x[1, own])
  standard <- centre_columns(drawn$x[, -own], normal$mean) %*% solve(chol(normal$variance))
  expect_lt(max(abs(crossprod(standard) / 3000 - diag(ncol(standard)))), 0.1)
})
