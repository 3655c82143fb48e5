#include "r_api.h"

SEXP own_rules(SEXP machine, features_fn features, const void *context, size_t count, SEXP values,
               SEXP settings) {
  use_machine(machine);
  const SEXP folds = list_item(settings, "fold_sizes");
  const size_t n = as_matrix(values).rows;
  if (as_matrix(values).cols != count)
    Rf_error("one recipe is needed for each quantity");
  const char *names[] = {"weights", "residuals", "constants", "terms", ""};
  const SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  const rules_job job = {features,
                         context,
                         as_matrix(values),
                         matrix_in(result, 0, n, count),
                         matrix_in(result, 1, n, count),
                         matrix_in(result, 2, (size_t)Rf_xlength(folds), count),
                         matrix_in(result, 3, count, 1),
                         REAL(list_item(settings, "root")),
                         as_sizes(folds),
                         list_number(settings, "ridge")};
  fit_rules(&job);
  UNPROTECT(1);
  return result;
}
