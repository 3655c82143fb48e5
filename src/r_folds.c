/* Least squares, repeated without each fold. */
#include "arena.h"
#include "fold_fits.h"
#include "linalg.h"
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

/* As in fold_fits.h. The settings hold `fold_sizes`, `ridge` and the rows' `root` weights. */
SEXP r_small_rule(SEXP machine, SEXP features, SEXP target, SEXP settings) {
  use_machine(machine);
  const SEXP folds = list_item(settings, "fold_sizes");
  const size_t n = as_matrix(target).rows;
  const char *names[] = {"weights", "residuals", "constants", ""};
  const SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  const small_rule rule = {matrix_in(result, 0, n, 1), matrix_in(result, 1, n, 1),
                           matrix_in(result, 2, (size_t)Rf_xlength(folds), 1)};
  fit_small_rule(as_matrix(features), as_matrix(target), REAL(list_item(settings, "root")),
                 as_sizes(folds), list_number(settings, "ridge"), rule);
  UNPROTECT(1);
  return result;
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
