#include "cores.h"
#include "r_api.h"
#include "threads.h"

SEXP r_machine(SEXP machine) {
  use_machine(machine);
  const char *names[] = {"simd", "simd_available", "threads", "openmp", "algebra", ""};
  const SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  size_t count = 0;
  while (simd_supported(count) != NULL)
    count++;
  SET_VECTOR_ELT(result, 0, Rf_mkString(simd()->name));
  const SEXP paths = SET_VECTOR_ELT(result, 1, Rf_allocVector(STRSXP, (R_xlen_t)count));
  for (size_t i = 0; i < count; i++)
    SET_STRING_ELT(paths, (R_xlen_t)i, Rf_mkChar(simd_supported(i)->name));
  SET_VECTOR_ELT(result, 2, Rf_ScalarInteger((int)threads_count()));
  SET_VECTOR_ELT(result, 3, Rf_ScalarLogical(has_openmp()));
  SET_VECTOR_ELT(result, 4, Rf_mkString(library_selected() != NULL ? "blas" : "own"));
  UNPROTECT(1);
  return result;
}

/* R grows its heap to hold the vector. Nothing writes to it, so the system gives it no pages. */
SEXP r_grow_heap(SEXP bytes) {
  Rf_allocVector(RAWSXP, (R_xlen_t)Rf_asReal(bytes));
  return R_NilValue;
}
