# Regressions small enough to hold whole, of which there are thousands.

# As in src/fold_fits.h: `system` ends with the target, and `fold` gives each row's.
fit_folds <- function(system, fold = fold_of(nrow(system))) {
  .Call(C_fit_folds, machine(), system, tabulate(fold, n_folds), field_ridge)
}

# One rule from a regression of each column of `values` on its own `functions(j, column)`. Its
# weights have one column per quantity.
fit_one_by_one <- function(values, functions, count) {
  settings <- list(
    fold_sizes = tabulate(fold_of(length(count)), n_folds), root = sqrt(as.double(count)),
    ridge = field_ridge
  )
  rules <- lapply(seq_len(ncol(values)), function(j) {
    target <- values[, j, drop = FALSE]
    features <- functions(j, target)
    rule <- .Call(C_small_rule, machine(), features, target, settings)
    check_representable(rule$constants)
    rule$weights <- rule$weights / sum(rule$weights)
    c(rule, terms = ncol(features))
  })
  fields <- stats::setNames(nm = c("weights", "residuals", "constants", "terms"))
  lapply(fields, function(field) do.call(cbind, lapply(rules, `[[`, field)))
}
