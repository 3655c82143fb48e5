# Folds of consecutive nodes, since neighbouring draws are alike, and small fits without each.

n_folds <- 10L # each fit then sees nine tenths of the draws
term_ridge <- 1e-9 # terms can be nearly dependent, and a much larger ridge costs accuracy

fold_of <- function(n) as.integer(ceiling(seq_len(n) * n_folds / n))

training_size <- function(n) n - ceiling(n / n_folds)

# As in src/fold_fits.h: `system` ends with the response, and `fold` gives each row's.
fit_folds <- function(system, fold = fold_of(nrow(system))) {
  .Call(C_fit_folds, machine(), system, tabulate(fold, n_folds), term_ridge)
}

sum_by_fold <- function(count) {
  diff(c(0, cumsum(as.double(count))[cumsum(tabulate(fold_of(length(count)), n_folds))]))
}

# Runs of at `most` so many of n nodes. Each has its `rows`, and the `sizes` of its `folds`.
fold_chunks <- function(n, most) {
  fold <- fold_of(n)
  lapply(chunks_of(n, most), function(rows) {
    sizes <- tabulate(fold[rows])
    list(rows = rows, folds = which(sizes > 0), sizes = sizes[sizes > 0])
  })
}

# A chunk's `features`, with each fold's rows times that fold's matrix of `coefficients`.
fold_predictions <- function(features, coefficients, chunk) {
  .Call(C_run_predictions, machine(), features, coefficients[chunk$folds], chunk$sizes)
}
