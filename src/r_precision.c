#include "arena.h"
#include "precision.h"
#include "r_api.h"

static careful_options as_careful_options(SEXP settings) {
  const SEXP rows = list_item(settings, "rows");
  return (careful_options){{list_number(settings, "evidence"), list_number(settings, "least_noise"),
                            list_number(settings, "collinear_share")},
                           as_sizes(rows),
                           as_sizes(list_item(settings, "fold_sizes")),
                           (size_t)Rf_xlength(rows),
                           list_number(settings, "ridge")};
}

/* The `table` is an effect_table, and `effects` lists each one's columns. With `fold_sizes` the
 * settings are a careful_options, and this returns the coefficients by fold. Otherwise they hold
 * the Gram matrix's `shift`, and it returns the residuals. */
SEXP r_fit_effects(SEXP machine, SEXP table, SEXP effects, SEXP settings) {
  use_machine(machine);
  const effect_table draws = {as_matrix(list_item(table, "x")), as_matrix(list_item(table, "grad")),
                              as_matrix(list_item(table, "factors")),
                              REAL(list_item(table, "weight"))};
  const size_t count = (size_t)Rf_xlength(effects);
  const size_t folds = (size_t)Rf_xlength(list_item(settings, "fold_sizes"));
  effect_row *const rows = arena_alloc(count, sizeof(effect_row));
  size_t terms = 0;
  for (size_t k = 0; k < count; k++) {
    const SEXP columns = VECTOR_ELT(effects, (R_xlen_t)k);
    rows[k] = (effect_row){as_sizes(columns), (size_t)Rf_xlength(columns)};
    terms += (1 + rows[k].count) * draws.factors.cols;
  }
  const SEXP result =
      PROTECT(folds > 0 ? new_matrix(terms, folds) : new_matrix(draws.x.rows, draws.x.cols));
  if (folds > 0)
    precision_coefficients(draws, rows, count, as_careful_options(settings), as_matrix(result));
  else
    precision_residuals(draws, rows, count, list_number(settings, "shift"), as_matrix(result));
  UNPROTECT(1);
  return result;
}
