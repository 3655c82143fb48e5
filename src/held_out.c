#include "held_out.h"
#include "host.h"
#include "linalg.h"
#include "multiply.h"

/* `spread` is L'^-1 U. */
static void factor_fold(matrix factor, matrix spread, size_t fold, size_t first,
                        const kernel_rule *rules, size_t n_rules) {
  const void *mark = host_mark();
  const size_t size = rules->blocks[fold].rows, tail = factor.rows - first;
  /* The fold's rows of L'^-1 are zero before `first`. */
  const matrix inverse_rows = mat_new(size, tail), block = mat_new(size, size);
  mat_add_diagonal(inverse_rows, 1);
  solve_lower(mat_block(factor, first, first, tail, tail), mat_t(inverse_rows));
  add_outer_lower(block, 1, inverse_rows);
  size_t removed = 0;
  for (const kernel_rule *rule = rules; rule < rules + n_rules; rule++) {
    add_outer_lower(block, -1, mat_block(spread, first, removed, size, rule->basis_size - removed));
    removed = rule->basis_size;
    mat_copy(rule->blocks[fold], block);
    cholesky_shifted(rule->blocks[fold], 0);
  }
  host_release(mark);
}

void prepare_held_out(matrix factor, matrix constraints, matrix basis, size_t folds,
                      const kernel_rule *rules, size_t n_rules) {
  const size_t n = factor.rows;
  const matrix carried = mat_clone(constraints), spread = mat_rows(carried, 0, n);
  solve_lower(factor, spread);
  orthonormalize(carried, n);
  mat_copy(basis, spread);
  solve_lower_transposed(factor, spread);

  const matrix target = mat_clone(mat_t(mat_rows(carried, n, 1)));
  for (const kernel_rule *rule = rules; rule < rules + n_rules; rule++)
    multiply(rule->weights, mat_cols(spread, 0, rule->basis_size),
             mat_rows(target, 0, rule->basis_size));
  for (size_t fold = 0, first = 0; fold < folds; first += rules->blocks[fold++].rows)
    factor_fold(factor, spread, fold, first, rules, n_rules);
}
