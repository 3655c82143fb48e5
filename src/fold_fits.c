#include "fold_fits.h"
#include "linalg.h"
#include "multiply.h"
#include "threads.h"

#include <math.h>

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

typedef struct {
  matrix total;
  const matrix *given, *results;
} factors_job;

static void factor_task(const void *context, size_t fold, double *scratch) {
  const factors_job *job = context;
  const matrix rest = job->results[fold];
  (void)scratch;
  mat_copy(rest, job->total);
  vec_add(rest.data, -1, job->given[fold].data, rest.rows * rest.cols);
  cholesky_shifted(rest, 0);
}

void factor_folds(matrix total, const matrix *grams, size_t folds, const matrix *factors) {
  parallel_each(factor_task, &(factors_job){total, grams, factors}, folds,
                pow((double)total.rows, 3) / 6);
}

static void solve_task(const void *context, size_t fold, double *scratch) {
  const factors_job *job = context;
  (void)scratch;
  solve_cholesky(job->given[fold], job->results[fold]);
}

void solve_folds(const matrix *factors, const matrix *sides, size_t folds,
                 const matrix *solutions) {
  for (size_t k = 0; k < folds; k++)
    mat_copy(solutions[k], sides[k]);
  const double order = (double)solutions->rows;
  parallel_each(solve_task, &(factors_job){.given = factors, .results = solutions}, folds,
                order * order * (double)(solutions->cols + 8));
}
