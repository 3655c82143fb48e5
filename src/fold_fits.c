#include "fold_fits.h"
#include "arena.h"
#include "linalg.h"
#include "multiply.h"
#include "threads.h"

typedef struct {
  matrix system, total, grams, fits;
  const size_t *fold_sizes;
} folds_job;

static matrix fold_gram(const folds_job *job, size_t fold) {
  return mat_wrap(mat_at(job->grams, 0, fold), job->system.cols, job->system.cols);
}

static void subtract_fold(const void *context, size_t fold, double *scratch) {
  const folds_job *job = context;
  size_t first = 0;
  (void)scratch;
  for (size_t k = 0; k < fold; k++)
    first += job->fold_sizes[k];
  add_outer_lower(fold_gram(job, fold), -1,
                  mat_t(mat_rows(job->system, first, job->fold_sizes[fold])));
}

static void solve_without_fold(const void *context, size_t fold, double *scratch) {
  const folds_job *job = context;
  const size_t p = job->fits.rows;
  const matrix rest = fold_gram(job, fold);
  (void)scratch;
  vec_add(rest.data, 1, job->total.data, job->grams.rows);
  for (size_t j = 0; j < p; j++)
    *mat_at(job->fits, j, fold) = fold + 1 < job->fits.cols ? *mat_at(rest, p, j) : j == 0;
  cholesky_shifted(mat_block(rest, 0, 0, p, p), 0);
  solve_cholesky(mat_block(rest, 0, 0, p, p), mat_cols(job->fits, fold, 1));
}

void fit_folds(matrix system, const size_t *fold_sizes, double ridge, matrix fits) {
  const size_t p = fits.rows, folds = fits.cols - 1, entries = (p + 1) * (p + 1);
  const folds_job job = {system, mat_new(p + 1, p + 1), mat_new(entries, folds + 1), fits,
                         fold_sizes};
  parallel_each(subtract_fold, &job, folds, (double)entries * (double)fold_sizes[0]);
  for (size_t k = 0; k < folds; k++)
    vec_add(job.total.data, -1, fold_gram(&job, k).data, entries);
  for (size_t j = 1; j < p; j++)
    *mat_at(job.total, j, j) *= 1 + ridge;
  parallel_each(solve_without_fold, &job, folds + 1, (double)entries * (double)(p + 100));
}

void fit_small_rule(matrix features, matrix target, const double *root, const size_t *fold_sizes,
                    double ridge, small_rule rule) {
  const size_t n = target.rows, p = 1 + features.cols, folds = rule.constants.rows;
  const matrix system = mat_raw(n, p + 1), design = mat_cols(system, 0, p);
  const matrix fits = mat_raw(p, folds + 1);
  mat_fill(mat_cols(system, 0, 1), 1);
  mat_copy(mat_cols(system, 1, p - 1), features);
  mat_copy(mat_cols(system, p, 1), target);
  mat_scale_rows(system, root);
  fit_folds(system, fold_sizes, ridge, fits);
  multiply(rule.weights, design, mat_cols(fits, folds, 1));
  mat_scale_rows(rule.weights, root);
  const double unit = 1 / vec_sum(rule.weights.data, n);
  mat_copy(rule.residuals, mat_cols(system, p, 1));
  for (size_t k = 0, first = 0; k < folds; first += fold_sizes[k++]) {
    rule.constants.data[k] = *mat_at(fits, 0, k);
    multiply_add(mat_rows(rule.residuals, first, fold_sizes[k]), -1,
                 mat_rows(design, first, fold_sizes[k]), mat_cols(fits, k, 1));
  }
  for (size_t i = 0; i < n; i++) {
    rule.residuals.data[i] /= root[i];
    rule.weights.data[i] *= unit;
  }
}
