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
