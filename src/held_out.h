/* What exact cross-validation of the kernel fit needs, from one Cholesky factor. */
#ifndef STEINSOLVE_HELD_OUT_H
#define STEINSOLVE_HELD_OUT_H

#include "matrix.h"

/* With K = L L' and U an orthonormal basis of L^-1 P, the inverse of K projected off P is
 * A = L'^-1 (I - U U') L^-1, and fold B's held-out residuals are solve(A[B, B], (A f)[B]). */
typedef struct {
  size_t basis_size; /* how many leading columns of P this rule is exact on */
  matrix weights;    /* n by 1 */
  matrix *blocks;    /* for each fold, the Cholesky factor of A[B, B] */
} kernel_rule;

/* Fills `basis` with U, and the rules, which come in order of basis size. `factor` is L, and
 * `constraints` is as in pcg.h. The folds are consecutive, and as long as the rules' blocks. */
void prepare_held_out(matrix factor, matrix constraints, matrix basis, size_t folds,
                      const kernel_rule *rules, size_t n_rules);

#endif
