/* A least-squares fit, repeated without each fold. */
#ifndef STEINSOLVE_FOLD_FITS_H
#define STEINSOLVE_FOLD_FITS_H

#include "matrix.h"

/* `system` is the design, with the response as a last column. Its folds are consecutive. Column k
 * of `fits` gets the coefficients without fold k. The last column turns a row of the design into
 * its weight in the first coefficient. All but that one are shrunk by `ridge`, relative to their
 * columns' squares. */
void fit_folds(matrix system, const size_t *fold_sizes, double ridge, matrix fits);

/* The Cholesky factor of `total` less each fold's Gram matrix. */
void factor_folds(matrix total, const matrix *grams, size_t folds, const matrix *factors);

/* Each of `sides`, solved with its own of the Cholesky `factors`. */
void solve_folds(const matrix *factors, const matrix *sides, size_t folds, const matrix *solutions);

#endif
