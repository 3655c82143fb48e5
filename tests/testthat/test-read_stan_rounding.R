test_that("rounded constraints are repaired along either axis, and nothing else is touched", {
  set.seed(1)
  repaired <- function(make, dim) {
    exact <- t(replicate(50, c(make(array(rexp(prod(dim)), dim)))))
    fixed <- repair_constraints(signif(exact, 6), dim, 6)
    expect_lt(max(abs(fixed - exact)), 2e-5)
    array(fixed, c(50, dim))
  }
  sums <- function(values, margins) apply(values, margins, sum)
  rows <- repaired(function(a) proportions(a, 1:2), c(2, 3, 4))
  expect_lt(max(abs(sums(rows, 1:3) - 1)), 1e-15)
  columns <- repaired(function(a) proportions(a, c(1, 3)), c(2, 3, 4))
  expect_lt(max(abs(sums(columns, c(1, 2, 4)) - 1)), 1e-15)
  centred <- repaired(function(a) t(scale(t(scale(a, scale = FALSE)), scale = FALSE)), c(3, 4))
  expect_lt(max(abs(sums(centred, 1:2)), abs(sums(centred, c(1, 3)))), 1e-14)
  unit <- repaired(function(a) a / sqrt(sum(a^2)), 3)
  expect_lt(max(abs(sums(unit^2, 1) - 1)), 1e-15)

  free <- signif(matrix(rnorm(300), 50), 6)
  expect_identical(repair_constraints(free, c(2, 3), 6), free)
})

test_that("a tuple's members are kept among the parameters", {
  dims <- list(a = integer(), none = 0, t.1 = integer(), t.2 = 3, derived = 2)
  expect_identical(leading_dims(dims, 5), dims[1:4])
})
