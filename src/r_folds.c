/* Least squares, repeated without each fold. */
#include "arena.h"
#include "fold_fits.h"
#include "r_api.h"
#include "runs.h"

SEXP r_fit_folds(SEXP machine, SEXP system, SEXP fold_sizes, SEXP ridge) {
  use_machine(machine);
  const SEXP fits =
      PROTECT(new_matrix(as_matrix(system).cols - 1, (size_t)Rf_xlength(fold_sizes) + 1));
  fit_folds(as_matrix(system), as_sizes(fold_sizes), Rf_asReal(ridge), as_matrix(fits));
  UNPROTECT(1);
  return fits;
}

static runs_job new_runs_job(SEXP features, SEXP values, SEXP sizes) {
  const size_t runs = (size_t)Rf_xlength(sizes);
  const runs_job job = {as_matrix(features),
                        as_matrix(values),
                        NULL,
                        runs,
                        arena_alloc(runs + 1, sizeof(size_t)),
                        arena_alloc(runs, sizeof(matrix))};
  job.starts[0] = 0;
  for (size_t k = 0; k < runs; k++)
    job.starts[k + 1] = job.starts[k] + (size_t)INTEGER(sizes)[k];
  if (job.starts[runs] != job.features.rows ||
      (job.values.cols > 0 && job.values.rows != job.features.rows))
    Rf_error("non-conformable matrices");
  return job;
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
    run_grams(&job);
  else
    run_moments(&job);
  UNPROTECT(1);
  return products;
}

/* The features in each run of `sizes` rows, times its own of the `coefficients`. */
SEXP r_run_predictions(SEXP machine, SEXP features, SEXP coefficients, SEXP sizes) {
  use_machine(machine);
  const size_t runs = (size_t)Rf_xlength(sizes), cols = as_matrix(VECTOR_ELT(coefficients, 0)).cols;
  const SEXP predicted = PROTECT(new_matrix(as_matrix(features).rows, cols));
  const runs_job job = new_runs_job(features, predicted, sizes);
  for (size_t k = 0; k < runs; k++)
    job.own[k] = as_matrix(VECTOR_ELT(coefficients, (R_xlen_t)k));
  run_predictions(&job);
  UNPROTECT(1);
  return predicted;
}

static const matrix *as_matrices(SEXP list) {
  matrix *const read = arena_alloc((size_t)Rf_xlength(list), sizeof(matrix));
  for (R_xlen_t k = 0; k < Rf_xlength(list); k++)
    read[k] = as_matrix(VECTOR_ELT(list, k));
  return read;
}

/* A list of new matrices, each shaped like its counterpart in `shapes`. */
static SEXP matrices_like(SEXP shapes, R_xlen_t count) {
  const SEXP list = PROTECT(Rf_allocVector(VECSXP, count));
  for (R_xlen_t k = 0; k < count; k++) {
    const matrix shape = as_matrix(VECTOR_ELT(shapes, k));
    matrix_in(list, (size_t)k, shape.rows, shape.cols);
  }
  UNPROTECT(1);
  return list;
}

SEXP r_factor_folds(SEXP machine, SEXP total, SEXP grams) {
  use_machine(machine);
  const SEXP factors = PROTECT(matrices_like(grams, Rf_xlength(grams)));
  factor_folds(as_matrix(total), as_matrices(grams), (size_t)Rf_xlength(grams),
               as_matrices(factors));
  UNPROTECT(1);
  return factors;
}

SEXP r_solve_folds(SEXP machine, SEXP factors, SEXP sides) {
  use_machine(machine);
  const SEXP solutions = PROTECT(matrices_like(sides, Rf_xlength(factors)));
  solve_folds(as_matrices(factors), as_matrices(sides), (size_t)Rf_xlength(factors),
              as_matrices(solutions));
  UNPROTECT(1);
  return solutions;
}
