/* The .Call boundary. R has checked every argument before it gets here. */
#ifndef STEINSOLVE_R_API_H
#define STEINSOLVE_R_API_H

#define R_NO_REMAP
#include <R.h>
#include <Rinternals.h>

#include "library.h"
#include "precond.h"
#include "rules.h"

/* r_convert.c. `machine` is list(threads, simd, blas), and `problem` adds the draws and the kernel.
 */
SEXP list_item(SEXP list, const char *name);
double list_number(SEXP list, const char *name);
double optional_number(SEXP list, const char *name); /* 0 if it is missing */
size_t list_size(SEXP list, const char *name);
matrix as_matrix(SEXP x);
size_t *as_sizes(SEXP integers);
SEXP new_matrix(size_t rows, size_t cols);
matrix matrix_in(SEXP list, size_t at, size_t rows, size_t cols);
SEXP copy_doubles(const double *values, size_t count);
SEXP copy_indices(const size_t *indices, size_t count);
void use_machine(SEXP machine);
kernel as_kernel(SEXP problem);

/* r_columns.c. Both return a new matrix, whose column j is `out`. They run on threads, and `work`
 * is in multiply-adds for each of the n values. */
typedef void (*fill_fn)(const void *context, size_t j, double *out, size_t n);
typedef void (*column_fn)(const void *context, size_t j, const double *x, size_t n, double *out);
SEXP fill_columns(SEXP machine, size_t rows, size_t cols, fill_fn run, const void *context,
                  double work);
SEXP map_columns(SEXP machine, SEXP x, size_t outputs, column_fn run, const void *context,
                 double work);

/* r_rules.c. The results of fit_rules() for `count` columns of `values`, as a list. The settings
 * hold `fold_sizes`, `ridge` and `root`. */
SEXP own_rules(SEXP machine, features_fn features, const void *context, size_t count, SEXP values,
               SEXP settings);

extern const dense_library r_library;

SEXP r_machine(SEXP machine);
SEXP r_grow_heap(SEXP bytes);

SEXP r_kernel_matrix(SEXP problem);
SEXP r_kernel_diagonal(SEXP problem);
SEXP r_action(SEXP problem, SEXP v, SEXP share);
SEXP r_action_earlier(SEXP problem, SEXP v);
SEXP r_thin(SEXP problem, SEXP size, SEXP replace);

SEXP r_precond_solve(SEXP problem, SEXP settings, SEXP b);
SEXP r_pcg(SEXP problem, SEXP settings, SEXP constraints);
SEXP r_importance(SEXP problem, SEXP settings);

SEXP r_held_out(SEXP problem, SEXP settings, SEXP constraints, SEXP values);
SEXP r_held_out_more(SEXP machine, SEXP space, SEXP values);
SEXP r_landmarks(SEXP problem, SEXP settings);
SEXP r_features(SEXP problem, SEXP factor, SEXP basis);

SEXP r_term_values(SEXP machine, SEXP table, SEXP terms);
SEXP r_gradient_values(SEXP machine, SEXP table, SEXP terms, SEXP weights);
SEXP r_grow_terms(SEXP machine, SEXP table, SEXP problems, SEXP limits);

SEXP r_fit_effects(SEXP machine, SEXP table, SEXP effects, SEXP settings);
SEXP r_integrate_effects(SEXP machine, SEXP model, SEXP sample, SEXP columns);
SEXP r_draw_effects(SEXP machine, SEXP model, SEXP normals);
SEXP r_conditional_variances(SEXP machine, SEXP model, SEXP pattern, SEXP loadings);

SEXP r_term_rules(SEXP machine, SEXP recipes, SEXP values, SEXP settings);
SEXP r_jump_rules(SEXP machine, SEXP recipes, SEXP values, SEXP settings);
SEXP r_conditional_jumps(SEXP machine, SEXP cuts, SEXP nodes);

SEXP r_fit_sums(SEXP machine, SEXP fit, SEXP values, SEXP settings);
SEXP r_loss_products(SEXP machine, SEXP fits, SEXP values, SEXP settings);
SEXP r_blend_fits(SEXP machine, SEXP fits, SEXP values, SEXP settings);

SEXP r_affine_columns(SEXP machine, SEXP x, SEXP centre, SEXP factors);
SEXP r_column_dots(SEXP machine, SEXP a, SEXP b);
SEXP r_centred_squares(SEXP machine, SEXP x, SEXP centre);
SEXP r_column_ranges(SEXP machine, SEXP x);
SEXP r_node_sums(SEXP machine, SEXP x, SEXP id, SEXP nodes);
SEXP r_effective_sizes(SEXP machine, SEXP values, SEXP sequence, SEXP count);
SEXP r_column_orders(SEXP machine, SEXP x);
SEXP r_ranked_values(SEXP machine, SEXP x, SEXP ranks);
SEXP r_tail_shapes(SEXP machine, SEXP x);
SEXP r_column_visits(SEXP machine, SEXP x);
SEXP r_largest_rows(SEXP machine, SEXP x, SEXP count);
SEXP r_median_distance(SEXP machine, SEXP x);
SEXP r_hidden_draws(SEXP machine, SEXP lines, SEXP spread, SEXP widths);

SEXP r_product(SEXP machine, SEXP a, SEXP b, SEXP transpose_a);
SEXP r_gram(SEXP machine, SEXP a);
SEXP r_cholesky(SEXP machine, SEXP a, SEXP shift);
SEXP r_solve_lower(SEXP machine, SEXP factor, SEXP b, SEXP transposed);
SEXP r_fit_folds(SEXP machine, SEXP system, SEXP fold_sizes, SEXP ridge);
SEXP r_run_products(SEXP machine, SEXP features, SEXP values, SEXP rows);
SEXP r_run_predictions(SEXP machine, SEXP features, SEXP coefficients, SEXP sizes);
SEXP r_factor_folds(SEXP machine, SEXP total, SEXP grams);
SEXP r_solve_folds(SEXP machine, SEXP factors, SEXP sides);

#endif
