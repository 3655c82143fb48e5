target <- log_gamma_target(40, 2)
x <- target$x
grad <- target$grad
chain <- rep(1:2, each = 20)
reference <- stein_draws(x, grad, chain = chain)
as_cube <- function(rows) array(rows, c(20, 2, 2), list(NULL, NULL, colnames(x)))

test_that("arrays, lists, data frames and posterior's formats give the same draws", {
  formats <- list(
    identity, posterior::as_draws_array, posterior::as_draws_df, posterior::as_draws_list,
    posterior::as_draws_matrix, posterior::as_draws_rvars,
    function(cube) list(cube[, 1, ], cube[, 2, 2:1]),
    function(cube) data.frame(apply(cube, 3, c), .chain = letters[chain], lp__ = 0, deviance = 1)
  )
  for (format in formats) {
    expect_identical(stein_draws(format(as_cube(x)), format(as_cube(grad))), reference)
    expect_identical(stein_draws(format(as_cube(x)), unname(grad)), reference)
    expect_identical(stein_draws(format(as_cube(x)), function(x) 3 - exp(x)), reference)
  }
  expect_output(print(reference), "40 draws.*2 chains in 2 dimensions")
})

test_that("tibbles, integers and vectors are taken", {
  expect_identical(stein_draws(matrix(1:6, 3), matrix(6:1, 3))$x[, 2], c(4, 5, 6))
  expect_identical(stein_draws(c(1, 2), c(3, 4))$grad, cbind(x = c(3, 4)))
  skip_if_not_installed("tibble")
  tibbles <- lapply(target, tibble::as_tibble)
  expect_identical(stein_draws(tibbles$x, tibbles$grad, chain = chain), reference)
})

test_that("shuffled rows keep their order, and the chains are put back in theirs", {
  rows <- sample(40)
  frame <- data.frame(x, .chain = chain, .iteration = rep(1:20, 2))[rows, ]
  shuffled <- fixed_estimate(frame, grad = grad[rows, ])
  ordered <- fixed_estimate(reference)
  expect_equal(shuffled$estimates, ordered$estimates)
  expect_equal(weights(shuffled), weights(ordered)[rows])
  expect_stein_error(
    stein_draws(frame, posterior::as_draws_df(as_cube(grad))), "shape", "same order"
  )
})

test_that("gradient columns are matched by name", {
  expect_identical(stein_draws(x, grad[, 2:1], chain = chain), reference)
  expect_identical(stein_draws(x, `colnames<-`(grad, c("g1", "g2")), chain = chain), reference)
  expect_identical(stein_draws(x, function(x) (3 - exp(x))[2:1], chain = chain), reference)
  accidental <- function(x) c(0 * x["p2"] + 3 - exp(x["p1"]), 0 * x["p1"] + 3 - exp(x["p2"]))
  expect_identical(stein_draws(x, accidental, chain = chain), reference)
  expect_identical(
    stein_draws(cbind(lp__ = 1, x), cbind(0, unname(grad)), chain = chain), reference
  )
  expect_stein_error(stein_draws(x, `colnames<-`(grad, c("p2", "q"))), "shape", "only in part")
})

test_that("bad input names the argument and the first bad row", {
  expect_stein_error(stein_draws(x), "argument", "`grad` is missing")
  expect_stein_error(stein_draws(x, grad[-1, ]), "shape", "`grad` has 39 rows.*row 40")
  expect_stein_error(stein_draws(x, grad[, 1]), "shape", "1 column")
  expect_stein_error(
    stein_draws(replace(x, c(9, 45), NA), grad), "nonfinite", "`x`.*row 5, column `p2`"
  )
  expect_stein_error(stein_draws(x, replace(grad, 3, Inf)), "nonfinite", "`grad` is Inf in row 3")
  expect_stein_error(stein_draws(x, function(x) 1), "function", "`grad`.*2 numbers")
  expect_stein_error(stein_draws(x, function(x) stop("no")), "function", "`grad` failed at row 1")
  expect_stein_error(stein_draws(x[0, ], grad[0, ]), "too_few_draws")
  expect_stein_error(stein_draws("draws.csv", grad), "argument", "character")
  expect_stein_error(stein_draws(data.frame(a = factor(1:2)), 1:2), "argument", "`a`")
  expect_stein_error(stein_draws(x, grad, chain = 1:2), "shape", "`chain`")
  expect_stein_error(stein_draws(reference, grad), "argument", "own gradients")
  expect_stein_error(
    stein_solve(modifyList(reference, list(grad = grad[1:3, ]))), "shape", "altered"
  )
})

test_that("weighted draws are refused in every format", {
  weighted <- posterior::weight_draws(posterior::as_draws_df(x), runif(40))
  for (format in list(identity, posterior::as_draws_matrix, posterior::as_draws_rvars)) {
    expect_stein_error(stein_draws(format(weighted), grad), "weighted")
  }
})

test_that("inputs are never modified", {
  inputs <- list(x = x + 0, grad = grad + 0, v = x[, 1] + 0, start = rep(1, 40))
  before <- serialize(inputs, NULL)
  stein_estimate(inputs$x, inputs$v, inputs$grad)
  stein_action(inputs$x, "imq", inputs$v, grad = inputs$grad)
  stein_solve(inputs$x, grad = inputs$grad, control = stein_control(start = inputs$start))
  stein_importance(inputs$x, "imq", grad = inputs$grad)
  stein_discrepancy(inputs$x, "imq", inputs$start, grad = inputs$grad, cumulative = TRUE)
  expect_identical(serialize(inputs, NULL), before)
})
