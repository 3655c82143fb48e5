/* As in conditional.h. Every index from R counts from zero here. */
#include "conditional.h"
#include "r_api.h"

static const size_t *sizes_in(SEXP list, const char *name) {
  return as_sizes(list_item(list, name));
}

static sparse_pattern as_pattern(SEXP pattern) {
  return (sparse_pattern){(size_t)Rf_xlength(list_item(pattern, "starts")) - 1,
                          sizes_in(pattern, "starts"), sizes_in(pattern, "rows")};
}

static conditional as_conditional(SEXP model) {
  const SEXP terms = list_item(model, "terms");
  return (conditional){as_pattern(list_item(model, "pattern")),
                       sizes_in(terms, "row"),
                       sizes_in(terms, "col"),
                       sizes_in(terms, "factor"),
                       sizes_in(terms, "entry"),
                       as_matrix(list_item(model, "coefficients")),
                       as_matrix(list_item(model, "factors")),
                       sizes_in(model, "folds")};
}

SEXP r_integrate_effects(SEXP machine, SEXP model, SEXP sample, SEXP columns) {
  use_machine(machine);
  const conditional given = as_conditional(model);
  const size_t n = given.factors.rows, d = given.pattern.cols;
  const char *names[] = {"pull", "mean", "by_factor", "misfit", "log_normal", ""};
  const SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  const integrated parts = {matrix_in(result, 0, n, d), matrix_in(result, 1, n, d),
                            matrix_in(result, 2, n, given.factors.cols), matrix_in(result, 3, n, 1),
                            matrix_in(result, 4, n, 1)};
  const effect_draws draws = {as_matrix(list_item(sample, "x")),
                              as_matrix(list_item(sample, "grad")), as_sizes(columns)};
  integrate_effects(&given, draws, parts);
  UNPROTECT(1);
  return result;
}

SEXP r_draw_effects(SEXP machine, SEXP model, SEXP normals) {
  use_machine(machine);
  const conditional given = as_conditional(model);
  const char *names[] = {"effects", "log_normal", ""};
  const SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  const matrix effects = matrix_in(result, 0, given.factors.rows, given.pattern.cols);
  const matrix log_normal = matrix_in(result, 1, given.factors.rows, 1);
  draw_effects(&given, as_matrix(normals), effects, log_normal);
  UNPROTECT(1);
  return result;
}

SEXP r_conditional_variances(SEXP machine, SEXP model, SEXP pattern, SEXP loadings) {
  use_machine(machine);
  const conditional given = as_conditional(model);
  const sparse_pattern reach = as_pattern(pattern);
  const SEXP variances = PROTECT(new_matrix(given.factors.rows, reach.cols));
  const draw_loadings read = {as_matrix(list_item(loadings, "by_term")),
                              as_matrix(list_item(loadings, "terms"))};
  conditional_variances(&given, reach, read, as_matrix(variances));
  UNPROTECT(1);
  return variances;
}
