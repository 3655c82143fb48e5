# A fit is a basis's linear estimate of some quantities' means, with its cross-validation:
#   weights    one per node, or node by quantity where each has functions of its own
#   residuals  node by quantity: the value, less the function fitted without that node's fold
#   constants  fold by quantity: the posterior mean of that function
#   sums       those of fit_sums(); how many `terms` it is exact on besides the constant; and the
#              error from a `sliver` between its functions' jump and an indicator's
#   column     each quantity's column in these, or NA if it was not fitted
#   about      what later stages need to know of the basis
new_fit <- function(basis, values, weights, residuals, constants, terms,
                    column = seq_len(ncol(residuals)), sliver = 0) {
  stopifnot(
    NROW(weights) == nrow(residuals), identical(dim(constants), c(n_folds, ncol(residuals))),
    sum(!is.na(column)) == ncol(residuals)
  )
  weights <- basis$weights %||% weights
  sums <- fit_sums(weights, residuals, constants, values, basis$sample$count)
  sums[c("terms", "sliver")] <- lapply(list(terms, sliver), rep_len, ncol(residuals))
  list(
    weights = weights, residuals = residuals, constants = constants, sums = sums, column = column,
    about = basis[c("label", "flexibility")]
  )
}

# `values` are by node, and are those `columns` of a batch. The basis keeps its factorisation for
# later values.
cross_fit <- function(basis, values, columns = seq_len(ncol(values))) {
  switch(basis$kind,
    regression = cross_fit_regression(basis, values),
    kernel = cross_fit_kernel(basis, values, keep = TRUE)$fits[[1]],
    own = cross_fit_each(basis, values, columns)
  )
}

basis_weights <- function(basis) {
  basis$weights %||% basis$factored$regression$node_weights %||%
    cross_fit(basis, matrix(0, length(basis$sample$count), 0))$weights
}

# A fit of the `wanted` columns, as one of them all.
among_columns <- function(fit, wanted) {
  replace(fit, "column", list(replace(rep(NA, length(wanted)), wanted, fit$column)))
}

cross_fit_regression <- function(basis, values) {
  known <- basis$factored$regression
  regression <- known %||% factor_basis(basis, values)
  basis$factored$regression <- regression
  moments <- if (is.null(known)) regression$moments else fold_products(regression, values)$moments
  coefficients <- fold_coefficients(regression, moments)
  found <- predict_held_out(regression, coefficients)
  basis$factored$regression$node_weights <- found$weights
  new_fit(
    basis, values, found$weights, values - found$predicted,
    do.call(rbind, lapply(coefficients, function(own) own[1, , drop = FALSE])), basis$parts$terms
  )
}

# One factorisation gives `fits` for all the nested sets of constraints; src/held_out.h has the
# algebra. `least_pivot` is the ridge that would equal the factor's smallest pivot.
cross_fit_kernel <- function(basis, values, keep = FALSE) {
  factored <- basis$factored$kernel %||% factor_kernel(basis, values, keep)
  all <- factored$residuals %||% .Call(C_held_out_more, machine(), factored, values)
  if (keep) basis$factored$kernel <- factored[names(factored) != "residuals"]
  fits <- lapply(seq_along(factored$basis_sizes), function(i) {
    residuals <- take_columns(all, (i - 1) * ncol(values) + seq_len(ncol(values)))
    weights <- factored$weights[, i] / sum(factored$weights[, i])
    # Leaving a fold out is the same as replacing its values by their held-out predictions.
    shifts <- unname(rowsum(weights * residuals, fold_of(length(weights))))
    constants <- by_column(drop(cross_product(weights, values)), n_folds) - shifts
    new_fit(basis, values, weights, residuals, constants, factored$basis_sizes[[i]] - 1)
  })
  list(fits = fits, least_pivot = factored$least_pivot)
}

factor_kernel <- function(basis, values, keep) {
  n <- nrow(values)
  parts <- basis$parts
  check_memory(3 / 2 * n^2, paste("A direct solve on", count_of(n, "draw")), "Use another `solver`")
  problem <- kernel_problem(basis$sample, parts$kernel)
  sizes <- list(fold_sizes = tabulate(fold_of(n)), basis_sizes = parts$constraints$sizes)
  options <- list(ridge = node_ridge(problem, basis$sample$count, parts$ridge), keep = keep)
  factored <- .Call(C_held_out, problem, c(sizes, options), parts$constraints$matrix, values)
  c(factored, sizes, list(least_pivot = factored$pivot / node_ridge(problem, 1, 1)))
}

cross_fit_each <- function(basis, values, columns) {
  recipes <- basis$parts$recipes(values, columns)
  fitted <- !vapply(recipes, is.null, NA)
  values <- take_columns(values, fitted)
  rules <- basis$parts$rules(recipes[fitted], values, rule_settings(basis$sample))
  new_fit(
    basis, values, rules$weights, rules$residuals, check_representable(rules$constants),
    rules$terms, ifelse(fitted, cumsum(fitted), NA), rules$sliver %||% 0
  )
}

rule_settings <- function(sample) {
  fold_sizes <- tabulate(fold_of(length(sample$count)), n_folds)
  list(fold_sizes = fold_sizes, root = sqrt(as.double(sample$count)), ridge = term_ridge)
}
