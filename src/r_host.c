#include "host.h"
#include "r_api.h"

#include <R_ext/Random.h>

_Noreturn void host_out_of_memory(size_t bytes) {
  const SEXP package = PROTECT(R_FindNamespace(PROTECT(Rf_mkString("steinsolve"))));
  const SEXP size = PROTECT(Rf_ScalarReal((double)bytes));
  Rf_eval(PROTECT(Rf_lang2(Rf_install("stop_out_of_memory"), size)), package);
  UNPROTECT(4);
  Rf_error("out of memory");
}

void host_poll(void) {
  R_CheckUserInterrupt();
}

double host_uniform(void) {
  return unif_rand();
}

double host_normal(void) {
  return norm_rand();
}
