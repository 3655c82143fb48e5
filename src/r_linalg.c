/* Dense algebra for R, at the speed of the tile loop whatever the BLAS, and interruptible. */
#include "linalg.h"
#include "multiply.h"
#include "r_api.h"

SEXP r_product(SEXP machine, SEXP a, SEXP b, SEXP transpose_a) {
  use_machine(machine);
  const matrix left = Rf_asLogical(transpose_a) ? mat_t(as_matrix(a)) : as_matrix(a);
  if (left.cols != as_matrix(b).rows)
    Rf_error("non-conformable matrices");
  const SEXP result = PROTECT(new_matrix(left.rows, as_matrix(b).cols));
  multiply(as_matrix(result), left, as_matrix(b));
  UNPROTECT(1);
  return result;
}

SEXP r_gram(SEXP machine, SEXP a) {
  use_machine(machine);
  const SEXP result = PROTECT(new_matrix(as_matrix(a).cols, as_matrix(a).cols));
  mat_fill(as_matrix(result), 0);
  add_outer_lower(as_matrix(result), 1, mat_t(as_matrix(a)));
  mat_mirror_lower(as_matrix(result));
  UNPROTECT(1);
  return result;
}

/* Only the lower triangle of the result is meaningful. */
SEXP r_cholesky(SEXP machine, SEXP a, SEXP shift) {
  use_machine(machine);
  const SEXP result = PROTECT(Rf_duplicate(a));
  cholesky_shifted(as_matrix(result), Rf_asReal(shift));
  UNPROTECT(1);
  return result;
}

SEXP r_solve_lower(SEXP machine, SEXP factor, SEXP b, SEXP transposed) {
  use_machine(machine);
  if (as_matrix(factor).rows != as_matrix(b).rows)
    Rf_error("non-conformable matrices");
  const SEXP result = PROTECT(Rf_duplicate(b));
  if (Rf_asLogical(transposed))
    solve_lower_transposed(as_matrix(factor), as_matrix(result));
  else
    solve_lower(as_matrix(factor), as_matrix(result));
  UNPROTECT(1);
  return result;
}
