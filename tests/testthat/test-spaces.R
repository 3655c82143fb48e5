target <- log_gamma_target(90, 2)
nodes <- c(target, list(count = rep(1:3, 30)))
values <- cbind(sin(target$x[, 1]), target$x[, 2]^3)
k <- dense_kernel(target, "imq", 1)
ridged <- k + diag(1e-3 * mean(diag(k)) / nodes$count)
basis <- cbind(1, target$grad)
settings <- list(kernel = stein_kernel("imq", 1), poly_order = 1, ridge = 1e-3)

# Fits without each fold in turn, by the Lagrange system.
expect_refits <- function(fit, k, ridged) {
  expect_close(fit$weights, dense_weights(ridged, basis), 1e-6)
  for (fold in 1:10) {
    out <- (fold - 1) * 9 + 1:9
    system <- rbind(cbind(ridged[-out, -out], basis[-out, ]), cbind(t(basis[-out, ]), diag(0, 3)))
    coefficients <- solve(system, rbind(values[-out, ], matrix(0, 3, 2)))
    predicted <- cbind(k[out, -out], basis[out, ]) %*% coefficients
    expect_close(fit$residuals[out, ], values[out, ] - predicted, 1e-6)
    expect_close(fit$constants[fold, ], coefficients[82, ], 1e-6)
  }
}

test_that("the direct fit's held-out residuals equal ten separate refits", {
  on_every_path(function() {
    settings$poly_order <- 0:2
    expect_refits(fit_space("kernel", nodes, settings, values)[[2]], k, ridged)
  })
})

test_that("the Nystrom fit equals refits with the low-rank kernel", {
  landmarks <- c(4, 9, 20, 33, 41, 58, 60, 77)
  low_rank <- k[, landmarks] %*% solve(k[landmarks, landmarks], k[landmarks, ])
  fit <- fit_space("landmarks", nodes, c(settings, list(landmarks = landmarks)), values)[[1]]
  expect_refits(fit, low_rank, low_rank + ridged - k)
  sigmas <- c(dense_sigma(low_rank, fit$weights), dense_sigma(low_rank, nodes$count))
  expect_close(fit$restricted_sigma, sigmas, 1e-8)
})

test_that("the polynomial fit is weighted least squares", {
  fit <- fit_space("polynomial", nodes, list(poly_order = 1, ridge = 0), values)[[1]]
  expect_refits(fit, 0 * k, diag(1 / nodes$count))
  intercepts <- coef(lm(values ~ target$grad, weights = nodes$count))[1, ]
  expect_close(drop(fit$weights %*% values), intercepts, 1e-12)
})

test_that("a prepared space fits other values than it was prepared with", {
  settings$landmarks <- 1:20
  for (name in c("kernel", "landmarks", "polynomial", "mcmc")) {
    space <- space_table()[[name]]
    prepared <- space$prepare(nodes, settings, target$x, FALSE)
    expect_equal(space$fit(prepared, values), unname(fit_space(name, nodes, settings, values)))
  }
})

test_that("chunks cover each fold once and never straddle two", {
  fold <- fold_of(103)
  chunks <- fold_chunks(fold, 4)
  expect_equal(unlist(chunks), 1:103)
  expect_true(all(vapply(chunks, function(rows) length(unique(fold[rows])) == 1, NA)))
})
