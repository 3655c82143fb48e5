#include "host.h"
#include "r_api.h"
#include "threads.h"

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

/* Going through void (*)(void) tells the compiler that the cast is meant. */
#define ENTRY(name, arguments)                                                                     \
  { #name, (DL_FUNC)(void (*)(void))r_##name, arguments }

static const R_CallMethodDef entries[] = {ENTRY(machine, 1),
                                          ENTRY(kernel_matrix, 1),
                                          ENTRY(kernel_diagonal, 1),
                                          ENTRY(action, 3),
                                          ENTRY(action_earlier, 2),
                                          ENTRY(thin, 3),
                                          ENTRY(precond_solve, 3),
                                          ENTRY(pcg, 3),
                                          ENTRY(importance, 2),
                                          ENTRY(held_out, 3),
                                          ENTRY(landmarks, 2),
                                          ENTRY(features, 3),
                                          ENTRY(term_values, 3),
                                          ENTRY(grow_terms, 4),
                                          ENTRY(effective_size, 3),
                                          ENTRY(product, 4),
                                          ENTRY(gram, 2),
                                          ENTRY(cholesky, 3),
                                          ENTRY(solve_lower, 4),
                                          ENTRY(fit_folds, 4),
                                          {NULL, NULL, 0}};

void R_init_steinsolve(DllInfo *dll);
void R_unload_steinsolve(DllInfo *dll);

attribute_visible void R_init_steinsolve(DllInfo *dll) {
  R_registerRoutines(dll, NULL, entries, NULL, NULL);
  R_useDynamicSymbols(dll, FALSE);
  R_forceSymbols(dll, TRUE);
  threads_init();
}

attribute_visible void R_unload_steinsolve(DllInfo *dll) {
  (void)dll;
  host_free_scratch();
}
