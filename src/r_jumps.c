/* As in jumps.h, for each quantity. */
#include "arena.h"
#include "jumps.h"
#include "r_api.h"

static matrix matrix_item(SEXP list, const char *name) {
  return as_matrix(list_item(list, name));
}

typedef struct {
  transport_set transports;
  matrix levels;
  size_t most;
} jump_recipe;

static matrix jump_features(const void *context, size_t j) {
  const jump_recipe recipe = ((const jump_recipe *)context)[j];
  return jump_functions(recipe.transports, recipe.levels.data, recipe.levels.rows, recipe.most);
}

/* Each recipe is list(transports, levels, most). */
SEXP r_jump_rules(SEXP machine, SEXP recipes, SEXP values, SEXP settings) {
  const size_t count = (size_t)Rf_xlength(recipes);
  jump_recipe *const read = arena_alloc(count, sizeof(jump_recipe));
  for (size_t j = 0; j < count; j++) {
    const SEXP recipe = VECTOR_ELT(recipes, (R_xlen_t)j), set = list_item(recipe, "transports");
    read[j] = (jump_recipe){{matrix_item(set, "factors"), matrix_item(set, "slopes"),
                             matrix_item(set, "values"), matrix_item(set, "along"),
                             as_sizes(list_item(set, "varied"))},
                            matrix_item(recipe, "levels"),
                            list_size(recipe, "most")};
  }
  return own_rules(machine, jump_features, read, count, values, settings);
}

/* Each cut is list(normal, levels, signs). */
static const conditional_cut *as_cuts(SEXP cuts) {
  conditional_cut *const read = arena_alloc((size_t)Rf_xlength(cuts), sizeof(conditional_cut));
  for (R_xlen_t j = 0; j < Rf_xlength(cuts); j++) {
    const SEXP cut = VECTOR_ELT(cuts, j), normal = list_item(cut, "normal");
    read[j] = (conditional_cut){matrix_item(normal, "value").data, matrix_item(normal, "mean").data,
                                matrix_item(normal, "sd").data,    matrix_item(normal, "pull").data,
                                matrix_item(cut, "levels"),        matrix_item(cut, "signs")};
  }
  return read;
}

/* In multiply-adds for each node. */
static const double NORMAL_WORK = 1000;

static void jump_task(const void *context, size_t j, double *out, size_t n) {
  conditional_jumps(((const conditional_cut *)context)[j], n, out);
}

SEXP r_conditional_jumps(SEXP machine, SEXP cuts, SEXP nodes) {
  return fill_columns(machine, (size_t)Rf_asInteger(nodes), (size_t)Rf_xlength(cuts), jump_task,
                      as_cuts(cuts), NORMAL_WORK);
}
