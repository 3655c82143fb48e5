test_that("equal rows are found among many ties, however close the others", {
  set.seed(1)
  levels <- c(0, -0, 1, 1 + .Machine$double.eps, -1e300)
  x <- matrix(sample(levels, 3000, replace = TRUE), ncol = 3)
  keys <- apply(x + 0, 1, function(row) toString(sprintf("%a", row)))
  expect_identical(first_equal_row(x), match(keys, keys))
})

test_that("one tie in a long column is resolved by the next", {
  x <- gaussian_target(3e5, 2)$x
  x[7, 1] <- x[3, 1]
  x[9, ] <- x[4, ]
  expect_identical(first_equal_row(x), replace(seq_len(3e5), 9, 4L))
})
