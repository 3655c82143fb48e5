# A basis is a set of functions of posterior mean zero, at the nodes of a `sample`.
#   label        its name in `summary()`
#   flexibility  how much its functions can hide between the draws
#   least_left   it is fitted to a quantity only if earlier bases leave this share of its variance
#   kind, parts  how it is fitted, and what that takes:
#     "regression"  `features`, `width` and `penalty`, as in factor_regression(), and its `terms`
#     "kernel"      the `kernel`, its `ridge`, and the polynomial `constraints`
#     "own"         each quantity has functions of its own: `recipes(values, columns)` says which,
#                   or NULL for none, and `rules(recipes, values, settings)` has C fit them
#   weights      if an iterative solver has found them
#   factored     where cross_fit() keeps what later values can share
basis_parts <- list(
  regression = c("features", "width", "penalty", "terms"),
  kernel = c("kernel", "ridge", "constraints"), own = c("recipes", "rules")
)

# From the plain average, by way of that of collapsed values and a "stiff" fit such as a polynomial.
flexibilities <- c(plain = 0, collapsed = 1, stiff = 2, flexible = 3)

new_basis <- function(label, sample, flexibility, kind, parts, least_left = 0) {
  stopifnot(identical(names(parts), basis_parts[[kind]]), !is.null(sample$count))
  list(
    label = label, sample = sample, flexibility = flexibilities[[flexibility]], kind = kind,
    parts = parts, least_left = least_left, weights = NULL, factored = new.env()
  )
}

# No functions at all. Its estimate is the plain average of the draws.
plain_basis <- function(sample, label = "mcmc", flexibility = "plain") {
  new_basis(label, sample, flexibility, "regression", list(
    features = function(rows) matrix(1, length(rows)), width = 1, penalty = function(diagonal) 0,
    terms = 0
  ))
}

factor_basis <- function(basis, values = matrix(0, length(basis$sample$count), 0)) {
  parts <- basis$parts
  progress <- isTRUE(basis$sample$progress) && parts$width > 1
  factor_regression(
    parts$features, parts$width, basis$sample$count, parts$penalty, values, progress
  )
}

kept_regression <- function(basis) {
  basis$factored$regression <- basis$factored$regression %||% factor_basis(basis)
  basis$factored$regression
}
