/* With K = L L' and U an orthonormal basis of L^-1 P, the inverse of K projected off P is
 * A = L'^-1 (I - U U') L^-1, and fold B's held-out residuals are solve(A[B, B], (A f)[B]). */
#include "held_out.h"
#include "host.h"
#include "linalg.h"
#include "multiply.h"

/* Overwrites each fit's residuals, which hold A f on entry. `spread` is L'^-1 U. */
static void solve_fold(matrix factor, matrix spread, size_t first, size_t size,
                       const held_out_fit *fits, size_t n_fits) {
  const void *mark = host_mark();
  const size_t tail = factor.rows - first;
  /* The fold's rows of L'^-1 are zero before `first`. */
  const matrix inverse_rows = mat_new(size, tail);
  const matrix block = mat_new(size, size), block_factor = mat_new(size, size);
  mat_add_diagonal(inverse_rows, 1);
  solve_lower(mat_block(factor, first, first, tail, tail), mat_t(inverse_rows));
  add_outer_lower(block, 1, inverse_rows);
  size_t removed = 0;
  for (const held_out_fit *fit = fits; fit < fits + n_fits; fit++) {
    add_outer_lower(block, -1, mat_block(spread, first, removed, size, fit->basis_size - removed));
    removed = fit->basis_size;
    mat_copy(block_factor, block);
    cholesky_shifted(block_factor, 0);
    solve_cholesky(block_factor, mat_rows(fit->residuals, first, size));
  }
  host_release(mark);
}

void held_out(matrix factor, matrix constraints, matrix values, const size_t *fold_ends,
              size_t folds, const held_out_fit *fits, size_t n_fits) {
  const size_t n = factor.rows;
  const matrix carried = mat_clone(constraints), basis = mat_rows(carried, 0, n);
  solve_lower(factor, basis);
  orthonormalize(carried, n);
  const matrix target = mat_clone(mat_t(mat_rows(carried, n, 1))), spread = mat_clone(basis);
  solve_lower_transposed(factor, spread);

  const matrix remainder = mat_clone(values), coefficients = mat_new(basis.cols, values.cols);
  solve_lower(factor, remainder);
  size_t removed = 0;
  for (const held_out_fit *fit = fits; fit < fits + n_fits; fit++) {
    const size_t added = fit->basis_size - removed;
    const matrix columns = mat_cols(basis, removed, added), part = mat_rows(coefficients, 0, added);
    multiply(part, mat_t(columns), remainder);
    multiply_add(remainder, -1, columns, part);
    removed = fit->basis_size;
    mat_copy(fit->residuals, remainder);
    solve_lower_transposed(factor, fit->residuals);
    multiply(fit->weights, mat_cols(spread, 0, removed), mat_rows(target, 0, removed));
  }
  for (size_t fold = 0, first = 0; fold < folds; first = fold_ends[fold++])
    solve_fold(factor, spread, first, fold_ends[fold] - first, fits, n_fits);
}
