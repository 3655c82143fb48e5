#include "held_out.h"
#include "arena.h"
#include "linalg.h"
#include "multiply.h"
#include "threads.h"

static size_t fold_start(const kernel_space *space, size_t fold) {
  size_t first = 0;
  while (fold > 0)
    first += space->fold_sizes[--fold];
  return first;
}

static matrix fold_block(const kernel_space *space, size_t fold, size_t rule) {
  const size_t size = space->fold_sizes[fold], share = space->blocks.cols / space->rules;
  return mat_block(space->blocks, fold_start(space, fold), rule * share, size, size);
}

/* The columns of a basis that a rule has beyond the one before. */
static matrix added_columns(const kernel_space *space, matrix basis, size_t rule) {
  const size_t before = rule > 0 ? space->basis_sizes[rule - 1] : 0;
  return mat_cols(basis, before, space->basis_sizes[rule] - before);
}

static void factor_fold(const void *context, size_t fold, double *scratch) {
  const kernel_space *space = context;
  const size_t first = fold_start(space, fold), size = space->fold_sizes[fold];
  const size_t tail = space->factor.rows - first;
  (void)scratch;
  /* The fold's rows of L'^-1 are zero before `first`. */
  const matrix inverse_rows = mat_new(size, tail), block = mat_new(size, size);
  mat_add_diagonal(inverse_rows, 1);
  solve_lower(mat_block(space->factor, first, first, tail, tail), mat_t(inverse_rows));
  add_outer_lower(block, 1, inverse_rows);
  for (size_t rule = 0; rule < space->rules; rule++) {
    add_outer_lower(block, -1, mat_rows(added_columns(space, space->spread, rule), first, size));
    mat_copy(fold_block(space, fold, rule), block);
    cholesky_shifted(fold_block(space, fold, rule), 0);
  }
}

void find_weights(const kernel_space *space, matrix constraints, matrix weights) {
  const size_t n = space->factor.rows;
  const matrix carried = mat_clone(constraints);
  solve_lower(space->factor, mat_rows(carried, 0, n));
  orthonormalize(carried, n);
  mat_copy(space->basis, mat_rows(carried, 0, n));
  mat_copy(space->spread, space->basis);
  solve_lower_transposed(space->factor, space->spread);

  const matrix target = mat_clone(mat_t(mat_rows(carried, n, 1)));
  for (size_t rule = 0; rule < space->rules; rule++)
    multiply(mat_cols(weights, rule, 1), mat_cols(space->spread, 0, space->basis_sizes[rule]),
             mat_rows(target, 0, space->basis_sizes[rule]));
}

void prepare_held_out(const kernel_space *space) {
  const double n = (double)space->factor.rows;
  parallel_each(factor_fold, space, space->folds, (double)space->fold_sizes[0] * n * n / 2);
}

typedef struct {
  const kernel_space *space;
  matrix residuals;
} residual_job;

static void solve_fold(const void *context, size_t task, double *scratch) {
  const residual_job *job = context;
  const size_t fold = task % job->space->folds, rule = task / job->space->folds;
  const size_t count = job->residuals.cols / job->space->rules;
  const matrix block = fold_block(job->space, fold, rule);
  (void)scratch;
  solve_cholesky(block, mat_block(job->residuals, fold_start(job->space, fold), rule * count,
                                  block.rows, count));
}

void held_out_residuals(const kernel_space *space, matrix values, matrix residuals) {
  const size_t count = values.cols;
  const matrix whitened = mat_clone(values), along = mat_new(space->basis.cols, count);
  solve_lower(space->factor, whitened);
  multiply(along, mat_t(space->basis), whitened);
  solve_lower_transposed(space->factor, whitened);
  for (size_t rule = 0; rule < space->rules; rule++) {
    multiply_add(whitened, -1, added_columns(space, space->spread, rule),
                 mat_t(added_columns(space, mat_t(along), rule)));
    mat_copy(mat_cols(residuals, rule * count, count), whitened);
  }
  const double size = (double)space->fold_sizes[0];
  parallel_each(solve_fold, &(residual_job){space, residuals}, space->folds * space->rules,
                2 * size * size * (double)count);
}
