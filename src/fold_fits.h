/* A small least-squares fit, repeated without each fold. */
#ifndef STEINSOLVE_FOLD_FITS_H
#define STEINSOLVE_FOLD_FITS_H

#include "matrix.h"

/* `system` is the design, with the target as a last column. Its folds are consecutive. Column k of
 * `fits` gets the coefficients without fold k. The last column turns a row of the design into its
 * weight in the first coefficient. All but that one are shrunk by `ridge`, relative to their
 * columns' squares. */
void fit_folds(matrix system, const size_t *fold_sizes, double ridge, matrix fits);

/* Single columns: each row's weight in the constant, which sum to 1; the residuals without
 * each row's fold; and the constant without each fold. */
typedef struct {
  matrix weights, residuals, constants;
} small_rule;

/* The fit of `target` on a constant and the `features`, with rows weighted by `root` squared. */
void fit_small_rule(matrix features, matrix target, const double *root, const size_t *fold_sizes,
                    double ridge, small_rule rule);

#endif
