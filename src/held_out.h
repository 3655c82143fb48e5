/* Exact cross-validation of the kernel fit from one Cholesky factor. */
#ifndef STEINSOLVE_HELD_OUT_H
#define STEINSOLVE_HELD_OUT_H

#include "matrix.h"

typedef struct {
  size_t basis_size; /* how many leading polynomials this fit is exact on */
  matrix weights;    /* n by 1 */
  matrix residuals;  /* n by quantities: each value less the fit that left out its fold */
} held_out_fit;

/* `factor` is that of K + diag(ridge), and `constraints` is as in pcg.h. Fold b holds the draws
 * from fold_ends[b - 1] up to fold_ends[b]. The fits come in order of basis size. */
void held_out(matrix factor, matrix constraints, matrix values, const size_t *fold_ends,
              size_t folds, const held_out_fit *fits, size_t n_fits);

#endif
