#include "dense.h"
#include "held_out.h"
#include "host.h"
#include "linalg.h"
#include "r_api.h"
#include "rpcholesky.h"

/* One list(weights, residuals) for each of the settings' basis sizes. */
SEXP r_held_out(SEXP problem, SEXP settings, SEXP constraints, SEXP values) {
  const kernel k = as_kernel(problem);
  const SEXP fold_ends = list_item(settings, "fold_ends");
  const size_t n_fits = (size_t)Rf_xlength(list_item(settings, "basis_sizes"));
  const size_t *const basis_sizes = as_sizes(list_item(settings, "basis_sizes"));
  double shift = 0;
  const matrix factor = dense_factor(&k, REAL(list_item(settings, "ridge")), &shift);

  held_out_fit *const fits = host_alloc(n_fits, sizeof(held_out_fit));
  const char *names[] = {"weights", "residuals", ""};
  const SEXP result = PROTECT(Rf_allocVector(VECSXP, (R_xlen_t)n_fits));
  for (size_t i = 0; i < n_fits; i++) {
    const SEXP fit = SET_VECTOR_ELT(result, (R_xlen_t)i, Rf_mkNamed(VECSXP, names));
    fits[i].basis_size = basis_sizes[i];
    fits[i].weights = as_matrix(SET_VECTOR_ELT(fit, 0, Rf_allocVector(REALSXP, (R_xlen_t)k.n)));
    fits[i].residuals = as_matrix(SET_VECTOR_ELT(fit, 1, new_matrix(k.n, as_matrix(values).cols)));
  }
  held_out(factor, as_matrix(constraints), as_matrix(values), as_sizes(fold_ends),
           (size_t)Rf_xlength(fold_ends), fits, n_fits);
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
