test_that("products, factors and solves match R's at awkward sizes", {
  set.seed(1)
  for (shape in list(c(1, 1, 1), c(7, 33, 1), c(25, 2100, 9), c(250, 31, 970), c(97, 260, 49))) {
    a <- matrix(rnorm(shape[[1]] * shape[[2]]), shape[[1]])
    b <- matrix(rnorm(shape[[2]] * shape[[3]]), shape[[2]])
    positive <- tcrossprod(a) + diag(nrow(a))
    expected <- a %*% b
    on_every_path(function() {
      expect_close(product(a, b), expected, 1e-13)
      expect_close(cross_product(t(a), b), expected, 1e-13)
      expect_close(gram(t(a)), tcrossprod(a), 1e-13)
      expect_close(solve_positive(positive, expected), solve(positive, expected), 1e-11)
    })
  }
})

test_that("dependent and empty columns are found", {
  set.seed(1)
  a <- matrix(rnorm(60), 20)
  a <- cbind(a[, 1:2], a[, 1] - 2 * a[, 2], 0, 1e-9 * a[, 3])
  expect_identical(is_independent(gram(a)), c(TRUE, TRUE, FALSE, FALSE, TRUE))
})

test_that("R's BLAS gives the same across its blocks, in every layout", {
  set.seed(1)
  a <- matrix(rnorm(1100 * 1030), 1100)
  b <- matrix(rnorm(1030 * 7), 1030)
  results <- lapply(c("own", "blas"), function(algebra) {
    with_options(list(steinsolve.algebra = algebra), {
      positive <- gram(a)
      list(product(a, b), cross_product(a, a[, 1:7]), positive, solve_positive(positive, b))
    })
  })
  expect_close(results[[2]][[1]], a %*% b, 1e-13)
  expect_close(crossprod(a, a %*% results[[2]][[4]]), b, 1e-10)
  for (k in 1:4) expect_close(results[[2]][[k]], results[[1]][[k]], 1e-11)
})

test_that("the column routines match R's, and keep names", {
  set.seed(1)
  x <- matrix(rnorm(35), 7, dimnames = list(NULL, letters[1:5]))
  expect_equal(affine_columns(x, 1:5, 5:1), t((t(x) - 1:5) * 5:1))
  expect_equal(centre_columns(x > 0), t(t(x > 0) - colMeans(x > 0)))
  expect_equal(column_dots(x, x^2), unname(colSums(x^3)))
  for (shape in list(c(2, 1), c(6, 3), c(8, 3), c(40, 25))) {
    x <- 1e4 + matrix(rnorm(prod(shape)), shape[[1]])
    expect_close(median_distance(x), median(dist(x)), 1e-10)
  }
})
