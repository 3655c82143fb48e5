/* Least squares, repeated without each fold. */
#include "arena.h"
#include "fold_fits.h"
#include "linalg.h"
#include "multiply.h"
#include "r_api.h"
#include "threads.h"

#include <math.h>

SEXP r_fit_folds(SEXP machine, SEXP system, SEXP fold_sizes, SEXP ridge) {
  use_machine(machine);
  const SEXP fits =
      PROTECT(new_matrix(as_matrix(system).cols - 1, (size_t)Rf_xlength(fold_sizes) + 1));
  fit_folds(as_matrix(system), as_sizes(fold_sizes), Rf_asReal(ridge), as_matrix(fits));
  UNPROTECT(1);
  return fits;
}

/* Consecutive runs of rows, each with a matrix of its `own`. */
typedef struct {
  matrix features, values;
  const double *count;
  size_t *starts;
  matrix *own;
} runs_job;

static runs_job new_runs_job(SEXP features, SEXP values, SEXP sizes) {
  const size_t runs = (size_t)Rf_xlength(sizes);
  const runs_job job = {as_matrix(features), as_matrix(values), NULL,
                        arena_alloc(runs + 1, sizeof(size_t)), arena_alloc(runs, sizeof(matrix))};
  job.starts[0] = 0;
  for (size_t k = 0; k < runs; k++)
    job.starts[k + 1] = job.starts[k] + (size_t)INTEGER(sizes)[k];
  if (job.starts[runs] != job.features.rows ||
      (job.values.cols > 0 && job.values.rows != job.features.rows))
    Rf_error("non-conformable matrices");
  return job;
}

static matrix run_of(const runs_job *job, matrix a, size_t run) {
  return mat_rows(a, job->starts[run], job->starts[run + 1] - job->starts[run]);
}

static void for_runs(task_fn task, const runs_job *job, size_t runs, size_t cols) {
  const double size = (double)job->features.rows * (double)(job->features.cols + 16);
  parallel_each(task, job, runs, size * (double)cols / (double)runs);
}

static void moments_task(const void *context, size_t run, double *scratch) {
  const runs_job *job = context;
  const matrix values = mat_clone(run_of(job, job->values, run));
  (void)scratch;
  mat_scale_rows(values, job->count + job->starts[run]);
  multiply(job->own[run], mat_t(run_of(job, job->features, run)), values);
}

static void gram_task(const void *context, size_t run, double *scratch) {
  const runs_job *job = context;
  const matrix features = mat_clone(run_of(job, job->features, run));
  double *const root = arena_doubles(features.rows);
  (void)scratch;
  for (size_t i = 0; i < features.rows; i++)
    root[i] = sqrt(job->count[job->starts[run] + i]);
  mat_scale_rows(features, root);
  mat_fill(job->own[run], 0);
  add_outer_lower(job->own[run], 1, mat_t(features));
  mat_mirror_lower(job->own[run]);
}

/* For each run of `rows$sizes` rows, the products of the features with the values, or with
 * themselves if those are NULL. A row counts `rows$count` times. */
SEXP r_run_products(SEXP machine, SEXP features, SEXP values, SEXP rows) {
  use_machine(machine);
  const SEXP sizes = list_item(rows, "sizes");
  runs_job job = new_runs_job(features, values, sizes);
  const size_t runs = (size_t)Rf_xlength(sizes), width = job.features.cols;
  const size_t cols = Rf_isNull(values) ? width : job.values.cols;
  const SEXP products = PROTECT(Rf_allocVector(VECSXP, (R_xlen_t)runs));
  job.count = REAL(list_item(rows, "count"));
  for (size_t k = 0; k < runs; k++)
    job.own[k] = matrix_in(products, k, width, cols);
  if (Rf_isNull(values))
    for_runs(gram_task, &job, runs, cols / 2);
  else if (cols > 0)
    for_runs(moments_task, &job, runs, cols);
  UNPROTECT(1);
  return products;
}

static void predict_task(const void *context, size_t run, double *scratch) {
  const runs_job *job = context;
  (void)scratch;
  multiply(run_of(job, job->values, run), run_of(job, job->features, run), job->own[run]);
}

/* The features in each run of `sizes` rows, times its own of the `coefficients`. */
SEXP r_run_predictions(SEXP machine, SEXP features, SEXP coefficients, SEXP sizes) {
  use_machine(machine);
  const size_t runs = (size_t)Rf_xlength(sizes), cols = as_matrix(VECTOR_ELT(coefficients, 0)).cols;
  const SEXP predicted = PROTECT(new_matrix(as_matrix(features).rows, cols));
  const runs_job job = new_runs_job(features, predicted, sizes);
  for (size_t k = 0; k < runs; k++)
    job.own[k] = as_matrix(VECTOR_ELT(coefficients, (R_xlen_t)k));
  if (cols > 0)
    for_runs(predict_task, &job, runs, cols);
  UNPROTECT(1);
  return predicted;
}

typedef struct {
  matrix total;
  matrix *given, *results;
} fold_job;

/* Each of `results` is a new matrix, shaped like its counterpart in `shapes`. */
static fold_job new_fold_job(SEXP total, SEXP given, SEXP shapes, SEXP results) {
  const size_t count = (size_t)Rf_xlength(given);
  const fold_job job = {as_matrix(total), arena_alloc(count, sizeof(matrix)),
                        arena_alloc(count, sizeof(matrix))};
  for (size_t k = 0; k < count; k++) {
    const matrix shape = as_matrix(VECTOR_ELT(shapes, (R_xlen_t)k));
    job.given[k] = as_matrix(VECTOR_ELT(given, (R_xlen_t)k));
    job.results[k] = matrix_in(results, k, shape.rows, shape.cols);
  }
  return job;
}

static void factor_task(const void *context, size_t fold, double *scratch) {
  const fold_job *job = context;
  const matrix rest = job->results[fold];
  (void)scratch;
  mat_copy(rest, job->total);
  vec_add(rest.data, -1, job->given[fold].data, rest.rows * rest.cols);
  cholesky_shifted(rest, 0);
}

/* The Cholesky factor of `total` less each of the `grams`. */
SEXP r_factor_folds(SEXP machine, SEXP total, SEXP grams) {
  use_machine(machine);
  const SEXP factors = PROTECT(Rf_allocVector(VECSXP, Rf_xlength(grams)));
  const fold_job job = new_fold_job(total, grams, grams, factors);
  parallel_each(factor_task, &job, (size_t)Rf_xlength(grams), pow((double)job.total.rows, 3) / 6);
  UNPROTECT(1);
  return factors;
}

static void solve_task(const void *context, size_t fold, double *scratch) {
  const fold_job *job = context;
  (void)scratch;
  solve_cholesky(job->given[fold], job->results[fold]);
}

/* Each of `sides`, solved with its own of the Cholesky `factors`. */
SEXP r_solve_folds(SEXP machine, SEXP factors, SEXP sides) {
  use_machine(machine);
  const size_t count = (size_t)Rf_xlength(factors);
  const SEXP solutions = PROTECT(Rf_allocVector(VECSXP, (R_xlen_t)count));
  const fold_job job = new_fold_job(R_NilValue, factors, sides, solutions);
  for (size_t k = 0; k < count; k++)
    mat_copy(job.results[k], as_matrix(VECTOR_ELT(sides, (R_xlen_t)k)));
  const double order = (double)job.results->rows;
  parallel_each(solve_task, &job, count, order * order * (double)(job.results->cols + 8));
  UNPROTECT(1);
  return solutions;
}
