target <- log_gamma_target(90, 2)
repeated <- rep(1:90, rep(1:3, 30))
nodes <- as_sample(stein_draws(target$x[repeated, ], target$grad[repeated, ]))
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
    expect_refits(cross_fit_kernel(kernel_basis(nodes, settings), values)$fits[[2]], k, ridged)
  })
})

test_that("the Nystrom fit equals refits with the low-rank kernel", {
  landmarks <- c(4, 9, 20, 33, 41, 58, 60, 77)
  low_rank <- k[, landmarks] %*% solve(k[landmarks, landmarks], k[landmarks, ])
  restricted <- landmark_basis(nodes, settings, landmarks)
  fit <- cross_fit(restricted, values)
  expect_refits(fit, low_rank, low_rank + ridged - k)
  sigmas <- c(dense_sigma(low_rank, fit$weights), dense_sigma(low_rank, nodes$count))
  expect_close(restricted_sigmas(restricted), sigmas, 1e-8)
})

test_that("the polynomial fit is weighted least squares", {
  fit <- cross_fit(polynomial_basis(nodes, 1, 0), values)
  expect_refits(fit, 0 * k, diag(1 / nodes$count))
  intercepts <- coef(lm(values ~ target$grad, weights = nodes$count))[1, ]
  expect_close(drop(fit$weights %*% values), intercepts, 1e-12)
})

test_that("terms are fitted by least squares", {
  x <- scale(target$x)
  grad <- sweep(target$grad, 2, attr(x, "scaled:scale"), "*")
  fields <- cbind(1 + x[, 1] * grad[, 1], x[, 1]^2 * grad[, 2])
  fit <- cross_fit(field_basis(nodes, as_terms(c(1, 1), c(2, 1, 1))), values)
  expect_refits(fit, 0 * k, diag(1 / nodes$count), cbind(1, fields))
  expect_equal(fit$sums$terms, c(2, 2))
})

test_that("small regressions, one by one, equal the streamed one", {
  own <- list(
    recipes = function(values, columns) rep(list(as_terms(1, 2)), 2),
    rules = function(terms, values, settings) term_rules(nodes, terms, values, settings)
  )
  on_every_path(function() {
    fit <- cross_fit(new_basis("own", nodes, "stiff", "own", own), values)
    expect_equal(fit$weights[, 1], fit$weights[, 2])
    fit$weights <- fit$weights[, 1]
    expect_refits(fit, 0 * k, diag(1 / nodes$count))
  })
})

test_that("a basis that keeps its factorisation fits other values as a new one does", {
  bases <- function() {
    nodes <- new_sample(nodes[sample_parts])
    list(
      kernel_basis(nodes, settings), landmark_basis(nodes, settings, 1:20), plain_basis(nodes),
      field_basis(nodes, as_terms(1, 2, c(1, 1, 2))), polynomial_basis(nodes, 1, 1e-3)
    )
  }
  Map(function(used, fresh) {
    cross_fit(used, target$x)
    expect_length(ls(used$factored), 1)
    expect_equal(cross_fit(used, values), cross_fit(fresh, values))
  }, bases(), bases())
})

test_that("a sample, a basis or a fit with parts that do not match is refused", {
  fields <- nodes[sample_parts]
  expect_error(new_sample(fields[names(fields) != "fold"]), "sample_parts")
  expect_error(new_sample(replace(fields, "count", list(1:3))), "count")
  expect_error(new_basis("kernel", nodes, "stiff", "kernel", settings), "basis_parts")
  expect_error(new_fit(plain_basis(nodes), values, 1:89, values, matrix(0, 10, 2), 0), "weights")
})

test_that("C refuses a list that lacks a field, and does not read it as zero", {
  fit <- list(weights = nodes$count + 0, residuals = values)
  settings <- list(count = nodes$count + 0, rank = 10)
  expect_error(.Call(C_fit_sums, machine(), fit, values, settings), "times")
})

test_that("a regression that is streamed across the folds equals ten separate refits", {
  widened <- polynomial_basis(nodes, 1, 0)
  regression <- factor_basis(widened)
  regression[c("features", "chunks")] <- list(widened$parts$features, fold_chunks(90, 13))
  widened$factored$regression <- regression
  expect_refits(cross_fit(widened, values), 0 * k, diag(1 / nodes$count))
  grams <- fold_products(regression, values, with_grams = TRUE)$grams
  expect_close(grams[[2]], crossprod(sqrt(nodes$count[10:18]) * basis[10:18, ]), 1e-12)
})
