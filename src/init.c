#include "arena.h"
#include "r_api.h"
#include "threads.h"

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

// clang-format off
#define ENTRIES(X) \
  X(machine, 1) \
  X(grow_heap, 1) \
  X(kernel_matrix, 1) \
  X(kernel_diagonal, 1) \
  X(action, 3) \
  X(action_earlier, 2) \
  X(thin, 3) \
  X(precond_solve, 3) \
  X(pcg, 3) \
  X(importance, 2) \
  X(held_out, 4) \
  X(held_out_more, 3) \
  X(landmarks, 2) \
  X(features, 3) \
  X(term_values, 3) \
  X(gradient_values, 4) \
  X(largest_rows, 3) \
  X(grow_terms, 4) \
  X(fit_effects, 4) \
  X(integrate_effects, 4) \
  X(draw_effects, 3) \
  X(conditional_variances, 4) \
  X(term_rules, 4) \
  X(jump_rules, 4) \
  X(conditional_jumps, 3) \
  X(fit_sums, 4) \
  X(loss_products, 4) \
  X(blend_fits, 4) \
  X(product, 4) \
  X(gram, 2) \
  X(cholesky, 3) \
  X(solve_lower, 4) \
  X(fit_folds, 4) \
  X(run_products, 4) \
  X(run_predictions, 4) \
  X(factor_folds, 3) \
  X(solve_folds, 3) \
  X(affine_columns, 4) \
  X(column_dots, 3) \
  X(centred_squares, 3) \
  X(column_ranges, 2) \
  X(node_sums, 4) \
  X(effective_sizes, 4) \
  X(column_orders, 2) \
  X(ranked_values, 3) \
  X(tail_shapes, 2) \
  X(column_visits, 2) \
  X(median_distance, 2) \
  X(hidden_draws, 4)
// clang-format on

#define EACH_1(F) F(0)
#define EACH_2(F) EACH_1(F), F(1)
#define EACH_3(F) EACH_2(F), F(2)
#define EACH_4(F) EACH_3(F), F(3)
#define PARAMETER(i) SEXP argument##i
#define ARGUMENT(i) argument##i
#define PACKED(i) ((SEXP *)arguments)[i]

static void release(void *mark) {
  arena_release(mark);
}

/* Each entry gives its working memory back, even if an error or an interrupt jumps out of it. */
#define DEFINE_ENTRY(name, count)                                                                  \
  static SEXP run_##name(void *arguments) {                                                        \
    return r_##name(EACH_##count(PACKED));                                                         \
  }                                                                                                \
  static SEXP enter_##name(EACH_##count(PARAMETER)) {                                              \
    SEXP arguments[] = {EACH_##count(ARGUMENT)};                                                   \
    return R_ExecWithCleanup(run_##name, arguments, release, (void *)arena_mark());                \
  }
ENTRIES(DEFINE_ENTRY)

/* Going through void (*)(void) tells the compiler that the cast is meant. */
#define AS_ROUTINE(function) (DL_FUNC)(void (*)(void)) function
#define ENTRY_ROW(name, count) {#name, AS_ROUTINE(enter_##name), count},
static const R_CallMethodDef entries[] = {ENTRIES(ENTRY_ROW){NULL, NULL, 0}};

static void unload(DllInfo *dll) {
  (void)dll;
  threads_close();
}

/* With dynamic symbols off, R finds the unloading hook only among the registered routines. */
static const R_CMethodDef hooks[] = {{"R_unload_steinsolve", AS_ROUTINE(unload), 1, NULL},
                                     {NULL, NULL, 0, NULL}};

void R_init_steinsolve(DllInfo *dll);

attribute_visible void R_init_steinsolve(DllInfo *dll) {
  R_registerRoutines(dll, hooks, entries, NULL, NULL);
  R_useDynamicSymbols(dll, FALSE);
  R_forceSymbols(dll, TRUE);
  threads_init();
}
