/* Effects r that are normal given a draw's hubs, so that their gradient is b - Q r. Both b and Q
 * are sums of terms: a coefficient times one of the draw's `factors`. S is the inverse of Q, and m
 * is S b. Where Q is not positive definite, a draw's results are NaN. */
#ifndef STEINSOLVE_CONDITIONAL_H
#define STEINSOLVE_CONDITIONAL_H

#include "matrix.h"
#include "sparse.h"

typedef struct {
  sparse_pattern pattern;
  const size_t *term_rows, *term_cols, *term_factors;
  const size_t *term_entries; /* on the pattern for Q; past its end, and then by row, for b */
  matrix coefficients;        /* term by fold */
  matrix factors;             /* draw by factor */
  const size_t *folds;        /* of each draw */
} conditional;

/* Each has a row for every draw. */
typedef struct {
  matrix pull, mean; /* S g and m, by effect */
  matrix by_factor;  /* what a unit of each factor adds to the log density once r is removed */
  matrix misfit;     /* e' S e, where e is the gradient less b - Q r */
  matrix log_normal; /* the log density of r in the normal distribution */
} integrated;

/* The effects are these `columns` of the draws, in order. */
typedef struct {
  matrix x, grad;
  const size_t *columns;
} effect_draws;

void integrate_effects(const conditional *model, effect_draws draws, integrated result);

/* Each row of standard `normals` becomes a row of `effects` from that draw's normal distribution,
 * with their log density there in `log_normal`. */
void draw_effects(const conditional *model, matrix normals, matrix effects, matrix log_normal);

/* The entries of a sparse matrix that differs by draw. A draw's are `by_term` times its row of the
 * `terms`. */
typedef struct {
  matrix by_term, terms;
} draw_loadings;

/* Column k of `variances` gets a' S a, where a is column k of the `loadings`. Their pattern must
 * hold the reach of sparse_inverse_form(). */
void conditional_variances(const conditional *model, sparse_pattern pattern, draw_loadings loadings,
                           matrix variances);

#endif
