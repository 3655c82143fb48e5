#include "fold_fits.h"
#include "host.h"
#include "linalg.h"
#include "multiply.h"

void fit_folds(matrix system, const size_t *fold_sizes, double ridge, matrix fits) {
  const size_t p = fits.rows, folds = fits.cols - 1, entries = (p + 1) * (p + 1);
  const matrix total = mat_new(p + 1, p + 1), grams = mat_new(entries, folds + 1);
  for (size_t k = 0, first = 0; k < folds; first += fold_sizes[k++]) {
    const matrix gram = mat_wrap(mat_at(grams, 0, k), p + 1, p + 1);
    add_outer_lower(gram, -1, mat_t(mat_rows(system, first, fold_sizes[k])));
    vec_add(total.data, -1, gram.data, entries);
  }
  for (size_t j = 1; j < p; j++)
    *mat_at(total, j, j) *= 1 + ridge;
  for (size_t k = 0; k <= folds; k++) {
    const matrix rest = mat_wrap(mat_at(grams, 0, k), p + 1, p + 1);
    vec_add(rest.data, 1, total.data, entries);
    for (size_t j = 0; j < p; j++)
      *mat_at(fits, j, k) = k < folds ? *mat_at(rest, p, j) : j == 0;
    cholesky_shifted(mat_block(rest, 0, 0, p, p), 0);
    solve_cholesky(mat_block(rest, 0, 0, p, p), mat_cols(fits, k, 1));
  }
}
