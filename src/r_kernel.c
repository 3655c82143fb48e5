#include "r_api.h"
#include "thin.h"

SEXP r_kernel_matrix(SEXP problem) {
  const kernel k = as_kernel(problem);
  const SEXP result = PROTECT(new_matrix(k.n, k.n));
  kernel_lower(&k, as_matrix(result));
  mat_mirror_lower(as_matrix(result));
  UNPROTECT(1);
  return result;
}

SEXP r_kernel_diagonal(SEXP problem) {
  const kernel k = as_kernel(problem);
  return copy_doubles(kernel_diagonal(&k), k.n);
}

/* `share` is c(which, of how many), counted from 0. */
SEXP r_action(SEXP problem, SEXP v, SEXP share) {
  const kernel k = as_kernel(problem);
  const size_t *const part = as_sizes(share);
  const SEXP result = PROTECT(new_matrix(k.n, as_matrix(v).cols));
  action_share(&k, as_matrix(v), as_matrix(result), part[0], part[1]);
  UNPROTECT(1);
  return result;
}

SEXP r_action_earlier(SEXP problem, SEXP v) {
  const kernel k = as_kernel(problem);
  const SEXP result = PROTECT(new_matrix(k.n, as_matrix(v).cols));
  action_earlier(&k, as_matrix(v), as_matrix(result));
  UNPROTECT(1);
  return result;
}

SEXP r_thin(SEXP problem, SEXP size, SEXP replace) {
  const kernel k = as_kernel(problem);
  const size_t count = (size_t)Rf_asInteger(size);
  return copy_indices(thin_greedy(&k, count, Rf_asLogical(replace)), count);
}
