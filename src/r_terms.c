/* In R a term is a column of integers: its direction, then its factors, then zeros. */
#include "grow.h"
#include "host.h"
#include "r_api.h"

static term_table as_table(SEXP table) {
  return (term_table){as_matrix(list_item(table, "x")), as_matrix(list_item(table, "grad")),
                      list_number(table, "unpaired") == 0};
}

static term *as_terms(SEXP terms, term_table table) {
  const size_t count = (size_t)Rf_ncols(terms), height = (size_t)Rf_nrows(terms);
  const size_t *const codes = as_sizes(terms);
  term *const read = host_alloc(count, sizeof(term));
  for (size_t k = 0; k < count; k++) {
    const size_t *const code = codes + k * height;
    /* Terms can come from stored settings, which can be edited. */
    bool sound = height == 1 + MAX_DEGREE && code[0] - 1 < table.directions.cols;
    read[k] = (term){.direction = sound ? code[0] - 1 : 0};
    for (size_t a = 1; sound && a < height; a++) {
      sound = code[a] <= table.factors.cols;
      if (code[a] > 0)
        read[k] = term_times(read[k], code[a] - 1);
    }
    if (!sound)
      Rf_error("a term does not belong to these draws");
  }
  return read;
}

SEXP r_term_values(SEXP machine, SEXP table, SEXP terms) {
  use_machine(machine);
  const term_table columns = as_table(table);
  const SEXP values = PROTECT(new_matrix(columns.directions.rows, (size_t)Rf_ncols(terms)));
  evaluate_terms(columns, as_terms(terms, columns), as_matrix(values));
  UNPROTECT(1);
  return values;
}

static void call_back(void *call) {
  Rf_eval(call, R_GlobalEnv);
}

/* list(terms, error), as in grow.h. `plan$report` is called after each round. */
SEXP r_grow_terms(SEXP machine, SEXP table, SEXP targets, SEXP plan) {
  use_machine(machine);
  const SEXP report = PROTECT(Rf_lang1(list_item(plan, "report")));
  const growth grown = grow_terms(as_table(table), as_matrix(targets),
                                  (growth_plan){
                                      .fitted_rows = list_size(plan, "fitted_rows"),
                                      .weights = REAL(list_item(plan, "weights")),
                                      .most_terms = list_size(plan, "most_terms"),
                                      .most_rounds = list_size(plan, "most_rounds"),
                                      .per_round = list_size(plan, "per_round"),
                                      .pool_size = list_size(plan, "pool_size"),
                                      .probes = list_size(plan, "probes"),
                                      .noise_probes = list_size(plan, "noise_probes"),
                                      .all_directions = list_number(plan, "all_directions") != 0,
                                      .least_worth = list_number(plan, "least_worth"),
                                      .least_gain = list_number(plan, "least_gain"),
                                      .enough = list_number(plan, "enough"),
                                      .report = call_back,
                                      .context = report,
                                  });
  const char *names[] = {"terms", "error", ""};
  const SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  int *code =
      INTEGER(SET_VECTOR_ELT(result, 0, Rf_allocMatrix(INTSXP, 1 + MAX_DEGREE, (int)grown.count)));
  for (const term *t = grown.terms; t < grown.terms + grown.count; t++) {
    *code++ = (int)t->direction + 1;
    for (size_t a = 0; a < MAX_DEGREE; a++)
      *code++ = a < t->degree ? (int)t->factors[a] + 1 : 0;
  }
  SET_VECTOR_ELT(result, 1, Rf_ScalarReal(grown.error));
  UNPROTECT(2);
  return result;
}
