# Folds of consecutive nodes, since neighbouring draws are alike, and small fits without each.

n_folds <- 10L # each fit then sees nine tenths of the draws
term_ridge <- 1e-9 # terms can be nearly dependent, and a much larger ridge costs accuracy

fold_of <- function(n) as.integer(ceiling(seq_len(n) * n_folds / n))

training_size <- function(n) n - ceiling(n / n_folds)

# As in src/fold_fits.h: `system` ends with the target, and `fold` gives each row's.
fit_folds <- function(system, fold = fold_of(nrow(system))) {
  .Call(C_fit_folds, machine(), system, tabulate(fold, n_folds), term_ridge)
}

fold_chunks <- function(fold, most) {
  pieces <- lapply(consecutive_runs(tabulate(fold)), function(rows) {
    lapply(chunks_of(length(rows), most), function(at) rows[at])
  })
  unlist(pieces, recursive = FALSE)
}
