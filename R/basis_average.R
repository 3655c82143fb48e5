# No functions at all: the MCMC average.

prepare_average <- function(nodes, settings, values, progress) list(count = nodes$count)

fit_average <- function(prepared, values) {
  count <- prepared$count
  fold <- fold_of(length(count))
  others <- function(by_fold) by_column(colSums(by_fold), n_folds) - by_fold
  constants <- unname(others(rowsum(count * values, fold))) / c(others(rowsum(count, fold)))
  list(list(
    weights = count / sum(count), residuals = values - constants[fold, , drop = FALSE],
    constants = constants, terms = 0
  ))
}

average_fallback <- function(job, settings, values, left) list(standardize = "none")
