/* What the low-rank preconditioners share: M = F F' + D, for a diagonal D. */
#ifndef STEINSOLVE_LOW_RANK_H
#define STEINSOLVE_LOW_RANK_H

#include "precond.h"

/* M = F F' + diag(diagonal). */
precond low_rank_plus_diagonal(matrix factor, const double *diagonal);

/* M = F F' + nugget I + diag(ridge), with `keep_diagonal` plus the diagonal of K - F F'. */
precond low_rank_precond(const precond_request *request, matrix factor, bool keep_diagonal);

/* The diagonal of K - F F', never negative. */
double *low_rank_residual(const double *diagonal, matrix factor);

/* Turns K W into F with F F' = K W core^-1 (K W)', where core = W' K W is overwritten. */
void nystrom_factor(matrix sketch, matrix core);

/* The same for the columns of K at `pivots`. */
matrix nystrom_from_pivots(const kernel *k, const size_t *pivots, size_t rank);

/* The same for a dense test matrix W. */
matrix nystrom_from_test_matrix(action times_k, matrix test);

#endif
