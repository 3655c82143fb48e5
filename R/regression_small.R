# Regressions small enough to hold whole, of which there are thousands.

# As in src/fold_fits.h: `system` ends with the target, and `fold` gives each row's.
fit_folds <- function(system, fold = fold_of(nrow(system))) {
  .Call(C_fit_folds, machine(), system, tabulate(fold, n_folds), field_ridge)
}

# One rule from a regression of each column of `values` on its own `functions(j, column)`. Its
# weights have one column per quantity.
fit_one_by_one <- function(values, functions, count) {
  held_out <- cbind(seq_along(count), fold_of(length(count)))
  root <- sqrt(count)
  rules <- lapply(seq_len(ncol(values)), function(j) {
    target <- values[, j, drop = FALSE]
    system <- cbind(1, functions(j, target), target)
    fits <- check_representable(fit_folds(if (all(count == 1)) system else root * system))
    predicted <- product(system, rbind(fits, 0))
    weights <- count * predicted[, n_folds + 1]
    list(
      weights = weights / sum(weights), residuals = target - predicted[held_out],
      constants = fits[1, seq_len(n_folds)], terms = nrow(fits) - 1
    )
  })
  fields <- stats::setNames(nm = c("weights", "residuals", "constants", "terms"))
  lapply(fields, function(field) do.call(cbind, lapply(rules, `[[`, field)))
}
