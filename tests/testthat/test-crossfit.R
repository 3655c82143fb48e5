target <- log_gamma_target(90, 2)
nodes <- c(target, list(count = rep(1:3, 30)))
values <- cbind(sin(target$x[, 1]), target$x[, 2]^3)
k <- dense_kernel(target, "imq", 1)
ridged <- k + diag(1e-3 * mean(diag(k)) / nodes$count)
basis <- cbind(1, target$grad)
settings <- list(kernel = stein_kernel("imq", 1), poly_order = 1, ridge = 1e-3)

# Fits without each fold in turn, by the Lagrange system.
expect_refits <- function(fit, k, ridged, exact = basis) {
  expect_close(fit$weights, dense_weights(ridged, exact), 1e-6)
  p <- ncol(exact)
  for (fold in 1:10) {
    out <- (fold - 1) * 9 + 1:9
    system <- rbind(cbind(ridged[-out, -out], exact[-out, ]), cbind(t(exact[-out, ]), diag(0, p)))
    coefficients <- solve(system, rbind(values[-out, ], matrix(0, p, 2)))
    predicted <- cbind(k[out, -out], exact[out, ]) %*% coefficients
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

test_that("terms are fitted by least squares alone, and exactly when joined to a kernel", {
  x <- target$x
  fields <- cbind(1 + x[, 1] * target$grad[, 1], x[, 1]^2 * target$grad[, 2])
  alone <- fit_space("fields", nodes, list(terms = as_terms(c(1, 1), c(2, 1, 1))), values)[[1]]
  expect_refits(alone, 0 * k, diag(1 / nodes$count), cbind(1, fields))

  nodes$constraints <- fold_constraints(nodes, 1, cbind(target$grad[, 1], fields), c(0, 3))
  joined <- fit_space("kernel", nodes, settings, values)
  expect_refits(joined[[1]], k, ridged)
  expect_refits(joined[[2]], k, ridged, cbind(basis, fields))
  expect_equal(joined[[2]]$terms, 4)
})

test_that("small regressions, one by one, equal the streamed one", {
  on_every_path(function() {
    fit <- fit_one_by_one(values, function(j, column) target$grad, nodes$count)
    expect_equal(fit$weights[, 1], fit$weights[, 2])
    fit$weights <- fit$weights[, 1]
    expect_refits(fit, 0 * k, diag(1 / nodes$count))
  })
})

test_that("a prepared space fits other values than it was prepared with", {
  settings$landmarks <- 1:20
  settings$terms <- as_terms(1, 2, c(1, 1, 2))
  for (name in c("kernel", "landmarks", "fields", "polynomial", "mcmc")) {
    fit <- prepare_space(name, nodes, settings, target$x, more = TRUE)
    expect_equal(fit(values), fit_space(name, nodes, settings, values))
  }
})

test_that("chunks cover each fold once and never straddle two", {
  fold <- fold_of(103)
  chunks <- fold_chunks(fold, 4)
  expect_equal(unlist(chunks), 1:103)
  expect_true(all(vapply(chunks, function(rows) length(unique(fold[rows])) == 1, NA)))
})
