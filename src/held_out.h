/* Exact cross-validation of the kernel fit, from one Cholesky factor. */
#ifndef STEINSOLVE_HELD_OUT_H
#define STEINSOLVE_HELD_OUT_H

#include "matrix.h"

/* With K = L L' and U an orthonormal basis of L^-1 P, the inverse of K projected off P is
 * A = L'^-1 (I - U U') L^-1, and fold B's held-out residuals are solve(A[B, B], (A f)[B]).
 * There is one rule for each of the increasing `basis_sizes`, exact on so many columns of P. */
typedef struct {
  size_t folds, rules;
  const size_t *fold_sizes, *basis_sizes; /* the folds are consecutive */
  matrix factor, basis, spread;           /* L, U and L'^-1 U */
  /* The Cholesky factors of A[B, B]: in the fold's rows, and each rule's share of the columns. */
  matrix blocks;
} kernel_space;

/* Fills in `basis`, `spread`, and a column of `weights` for each rule. `constraints` is as in
 * pcg.h. */
void find_weights(const kernel_space *space, matrix constraints, matrix weights);

/* Then fills in `blocks`, which only the residuals need. */
void prepare_held_out(const kernel_space *space);

/* `residuals` has the columns of `values` once for each rule. */
void held_out_residuals(const kernel_space *space, matrix values, matrix residuals);

#endif
