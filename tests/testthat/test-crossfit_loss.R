test_that("the sums are those of dense algebra, with residuals capped unless they have weight", {
  set.seed(1)
  residuals <- matrix(rcauchy(600), 200)
  values <- matrix(rnorm(600), 200)
  count <- rpois(200, 1) + 1
  limit <- rep(4 * apply(abs(residuals), 2, sort)[191, ], each = 200)
  for (weights in list(runif(200) / 400, matrix(rnorm(600) / 200, 200))) {
    reach <- pmax(limit, abs(residuals) * abs(weights) * 200)
    capped <- sign(residuals) * pmin(abs(residuals), reach)
    expect_true(any(capped != residuals))
    sums <- fit_sums(weights, residuals, matrix(1, 10, 3), values, count)
    each <- weights + 0 * values
    expected <- list(
      estimate = colSums(each * values), largest = apply(abs(capped), 2, max),
      furthest = apply(abs(residuals), 2, max), weight_size = colSums(abs(each)),
      loss = colSums(count * capped^2 / sum(count)^2 + (each * residuals)^2) / 2,
      crossfitted = 1 + colSums(count * capped) / sum(count)
    )
    expect_equal(sums[names(expected)], expected)
  }
})

test_that("a blend's loss and control are those of its blended fit", {
  sample <- as_sample(as_stein(metropolis_target(300, 2)))
  # The cap has a test of its own.
  uncapped <- function(fit) modifyList(fit, list(sums = list(limit = Inf + fit$sums$limit)))
  quantities <- new_quantities(sample, cos(sample$draws$x))
  values <- quantities$by_node
  second <- cross_fit(polynomial_basis(sample, 2, 0), values[, 2, drop = FALSE])
  fits <- list(cross_fit(plain_basis(sample), values), among_columns(second, c(FALSE, TRUE)))
  candidates <- new_candidates(sample, lapply(fits, uncapped), quantities, 1:2)
  mixed <- function(get) 0.3 * get(fits[[1]], 2) + 0.7 * get(second, 1)
  residuals <- mixed(function(fit, j) fit$residuals[, j])
  weighted <- mixed(function(fit, j) fit$weights * fit$residuals[, j])
  loss <- sum(sample$count * residuals^2 / 300^2 + weighted^2) / 2
  products <- loss_products(candidates)
  expect_equal(drop(c(0.3, 0.7) %*% products[2, , ] %*% c(0.3, 0.7)), loss)
  expect_equal(products[1, , ], diag(c(held_out_loss(fits[[1]])[[1]], 0)))
  blend <- blend_candidates(sample, candidates, rbind(c(1, 0), c(0.3, 0.7)), capped = FALSE)
  constants <- mixed(function(fit, j) fit$constants[sample$fold, j])
  expect_equal(blend$control[, 2], (values[, 2] - residuals - constants)[sample$id])
  expect_equal(blend$furthest[[2]], max(abs(residuals)))
})

test_that("the plain average's held-out loss is its variance", {
  target <- gaussian_target(4000, 1)
  expect_close(plain_loss(as_sample(as_stein(target)), target$x), var(target$x) / 4000, 0.01)
})
