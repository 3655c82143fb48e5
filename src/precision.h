/* Fits a mixed model's precision. It regresses each effect's gradient on 1, the effect and its
 * later links, each times every factor. The precision is symmetric, so earlier effects have
 * supplied the other slopes. */
#ifndef STEINSOLVE_PRECISION_H
#define STEINSOLVE_PRECISION_H

#include "elimination.h"

/* Each has a row for every draw. The `factors` are already multiplied by the rows' `weight`. */
typedef struct {
  matrix x, grad, factors;
  const double *weight;
} effect_table;

/* An effect's `columns` of x, counted from 1, are itself and then its links. Effects come in the
 * order of elimination. */
typedef struct {
  const size_t *columns;
  size_t count;
} effect_row;

/* What plain least squares leaves of the effects' weighted gradients; other columns get zeros.
 * `shift` is as in cholesky_shifted(). */
void precision_residuals(effect_table table, const effect_row *rows, size_t count, double shift,
                         matrix residuals);

/* The columns are chosen on some `rows`, counted from 1, and fitted without each fold. */
typedef struct {
  elimination_rule rule;
  const size_t *rows, *fold_sizes;
  size_t row_count;
  double ridge;
} careful_options;

/* Column k of `by_fold` gets every effect's coefficients without fold k, end to end. They are zero
 * where the options' rule drops a column. */
void precision_coefficients(effect_table table, const effect_row *rows, size_t count,
                            careful_options options, matrix by_fold);

#endif
