#include "dense.h"
#include "held_out.h"
#include "arena.h"
#include "linalg.h"
#include "r_api.h"
#include "rpcholesky.h"

/* `sizes` holds the space's, and `parts` its matrices unless that is NULL. */
static kernel_space as_space(SEXP sizes, SEXP parts) {
  const SEXP folds = list_item(sizes, "fold_sizes"), bases = list_item(sizes, "basis_sizes");
  return (kernel_space){(size_t)Rf_xlength(folds),
                        (size_t)Rf_xlength(bases),
                        as_sizes(folds),
                        as_sizes(bases),
                        as_matrix(list_item(parts, "factor")),
                        as_matrix(list_item(parts, "basis")),
                        as_matrix(list_item(parts, "spread")),
                        as_matrix(list_item(parts, "blocks"))};
}

/* The rules of held_out.h, with the `residuals` of `values` and the factor's least squared `pivot`.
 * The space's own matrices are returned only if the settings say `keep`. */
SEXP r_held_out(SEXP problem, SEXP settings, SEXP constraints, SEXP values) {
  const kernel k = as_kernel(problem);
  kernel_space space = as_space(settings, R_NilValue);
  const char *names[] = {"factor",  "basis",     "spread", "blocks",
                         "weights", "residuals", "pivot",  ""};
  const SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  matrix *const parts[] = {&space.factor, &space.basis, &space.spread, &space.blocks};
  const size_t width = as_matrix(constraints).cols;
  const size_t widths[] = {k.n, width, width, space.rules * divide_up(k.n, space.folds)};
  const bool keep = list_number(settings, "keep") != 0;
  for (size_t i = 0; i < 4; i++) {
    *parts[i] = keep ? matrix_in(result, i, k.n, widths[i]) : mat_raw(k.n, widths[i]);
    mat_fill(*parts[i], 0);
  }
  double shift = 0;
  dense_factor(&k, REAL(list_item(settings, "ridge")), &shift, space.factor);
  const double pivot = least_pivot(space.factor);
  SET_VECTOR_ELT(result, 6, Rf_ScalarReal(pivot * pivot));
  find_weights(&space, as_matrix(constraints), matrix_in(result, 4, k.n, space.rules));
  const matrix residuals = matrix_in(result, 5, k.n, space.rules * as_matrix(values).cols);
  if (keep || residuals.cols > 0) {
    prepare_held_out(&space);
    held_out_residuals(&space, as_matrix(values), residuals);
  }
  UNPROTECT(1);
  return result;
}

SEXP r_held_out_more(SEXP machine, SEXP kept, SEXP values) {
  use_machine(machine);
  const kernel_space space = as_space(kept, kept);
  const SEXP result = PROTECT(new_matrix(space.factor.rows, space.rules * as_matrix(values).cols));
  held_out_residuals(&space, as_matrix(values), as_matrix(result));
  UNPROTECT(1);
  return result;
}

/* The rows that rpcholesky picks, which are the same in every call. */
SEXP r_landmarks(SEXP problem, SEXP settings) {
  const kernel k = as_kernel(problem);
  const pivoted_factor f =
      rpcholesky(&k, kernel_diagonal(&k), NULL, min_size(list_size(settings, "rank"), k.n),
                 list_number(settings, "tolerance"), &(fixed_stream){0});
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
