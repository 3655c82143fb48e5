#include "arena.h"
#include "r_api.h"
#include "threads.h"

#include <string.h>

SEXP list_item(SEXP list, const char *name) {
  const SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  for (R_xlen_t i = 0; i < Rf_xlength(names); i++)
    if (strcmp(CHAR(STRING_ELT(names, i)), name) == 0)
      return VECTOR_ELT(list, i);
  return R_NilValue;
}

double list_number(SEXP list, const char *name) {
  const SEXP item = list_item(list, name);
  if (Rf_isNull(item))
    Rf_error("internal error: the field `%s` is missing", name);
  return Rf_asReal(item);
}

double optional_number(SEXP list, const char *name) {
  return Rf_isNull(list_item(list, name)) ? 0 : list_number(list, name);
}

size_t list_size(SEXP list, const char *name) {
  return (size_t)list_number(list, name);
}

matrix as_matrix(SEXP x) {
  if (Rf_isNull(x))
    return mat_wrap(NULL, 0, 0);
  return mat_wrap(REAL(x), (size_t)Rf_nrows(x), (size_t)Rf_ncols(x));
}

size_t *as_sizes(SEXP integers) {
  const size_t count = (size_t)Rf_xlength(integers);
  size_t *const sizes = arena_alloc(count, sizeof(size_t));
  for (size_t i = 0; i < count; i++)
    sizes[i] = (size_t)INTEGER(integers)[i];
  return sizes;
}

SEXP new_matrix(size_t rows, size_t cols) {
  const SEXP result = Rf_allocMatrix(REALSXP, (int)rows, (int)cols);
  prefer_large_pages(REAL(result), rows * cols * sizeof(double));
  return result;
}

/* Sets `list[at]` to a new matrix, and returns a view of it. */
matrix matrix_in(SEXP list, size_t at, size_t rows, size_t cols) {
  return as_matrix(SET_VECTOR_ELT(list, (R_xlen_t)at, new_matrix(rows, cols)));
}

SEXP copy_doubles(const double *values, size_t count) {
  const SEXP copy = Rf_allocVector(REALSXP, (R_xlen_t)count);
  if (count > 0)
    memcpy(REAL(copy), values, count * sizeof(double));
  return copy;
}

SEXP copy_indices(const size_t *indices, size_t count) {
  const SEXP copy = Rf_allocVector(INTSXP, (R_xlen_t)count);
  for (size_t i = 0; i < count; i++)
    INTEGER(copy)[i] = (int)indices[i] + 1;
  return copy;
}

void use_machine(SEXP machine) {
  threads_request(list_size(machine, "threads"));
  simd_select(list_size(machine, "simd"));
  library_select(list_number(machine, "blas") != 0 && !in_forked_child() ? &r_library : NULL);
}

kernel as_kernel(SEXP problem) {
  use_machine(problem);
  return kernel_pack(as_matrix(list_item(problem, "x")), as_matrix(list_item(problem, "grad")),
                     (kernel_family)list_size(problem, "family"), list_size(problem, "order"),
                     list_number(problem, "lengthscale"));
}
