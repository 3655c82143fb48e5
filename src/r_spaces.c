#include "dense.h"
#include "held_out.h"
#include "host.h"
#include "linalg.h"
#include "r_api.h"
#include "rpcholesky.h"

/* Sets `list[at]` to a new matrix, and returns a view of it. */
static matrix matrix_in(SEXP list, size_t at, size_t rows, size_t cols) {
  return as_matrix(SET_VECTOR_ELT(list, (R_xlen_t)at, new_matrix(rows, cols)));
}

/* list(factor, basis, weights, blocks), as in held_out.h. For each of the settings' basis sizes
 * there is a column of weights, and a list of blocks. */
SEXP r_held_out(SEXP problem, SEXP settings, SEXP constraints) {
  const kernel k = as_kernel(problem);
  const size_t folds = (size_t)Rf_xlength(list_item(settings, "fold_sizes"));
  const size_t *const fold_sizes = as_sizes(list_item(settings, "fold_sizes"));
  const size_t n_rules = (size_t)Rf_xlength(list_item(settings, "basis_sizes"));
  const size_t *const basis_sizes = as_sizes(list_item(settings, "basis_sizes"));

  const char *names[] = {"factor", "basis", "weights", "blocks", ""};
  const SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  const matrix factor = matrix_in(result, 0, k.n, k.n);
  const matrix basis = matrix_in(result, 1, k.n, as_matrix(constraints).cols);
  const matrix weights = matrix_in(result, 2, k.n, n_rules);
  const SEXP blocks = SET_VECTOR_ELT(result, 3, Rf_allocVector(VECSXP, (R_xlen_t)n_rules));
  kernel_rule *const rules = host_alloc(n_rules, sizeof(kernel_rule));
  for (size_t i = 0; i < n_rules; i++) {
    const SEXP own = SET_VECTOR_ELT(blocks, (R_xlen_t)i, Rf_allocVector(VECSXP, (R_xlen_t)folds));
    rules[i] =
        (kernel_rule){basis_sizes[i], mat_cols(weights, i, 1), host_alloc(folds, sizeof(matrix))};
    for (size_t fold = 0; fold < folds; fold++)
      rules[i].blocks[fold] = matrix_in(own, fold, fold_sizes[fold], fold_sizes[fold]);
  }
  double shift = 0;
  mat_fill(factor, 0);
  dense_factor(&k, REAL(list_item(settings, "ridge")), &shift, factor);
  prepare_held_out(factor, as_matrix(constraints), basis, folds, rules, n_rules);
  UNPROTECT(1);
  return result;
}

/* The rows that rpcholesky picks. */
SEXP r_landmarks(SEXP problem, SEXP settings) {
  const kernel k = as_kernel(problem);
  GetRNGstate();
  const pivoted_factor f =
      rpcholesky(&k, kernel_diagonal(&k), NULL, min_size(list_size(settings, "rank"), k.n),
                 list_number(settings, "tolerance"));
  PutRNGstate();
  return copy_indices(f.pivots, f.factor.cols);
}

/* The problem holds the landmarks, then some draws. Returns the draws' `basis` followed by their
 * Nystrom features K(draws, landmarks) L'^-1. */
SEXP r_features(SEXP problem, SEXP factor, SEXP basis) {
  const kernel k = as_kernel(problem);
  const matrix l = as_matrix(factor), given = as_matrix(basis);
  const kernel landmarks = kernel_range(&k, 0, l.rows);
  const kernel draws = kernel_range(&k, l.rows, given.rows);
  const SEXP result = PROTECT(new_matrix(given.rows, given.cols + l.rows));
  const matrix features = mat_cols(as_matrix(result), given.cols, l.rows);
  mat_copy(mat_cols(as_matrix(result), 0, given.cols), given);
  kernel_block(&draws, &landmarks, features);
  solve_lower(l, mat_t(features));
  UNPROTECT(1);
  return result;
}
