/* Blocked randomly pivoted Cholesky: K is approximated by F F'. */
#ifndef STEINSOLVE_RPCHOLESKY_H
#define STEINSOLVE_RPCHOLESKY_H

#include "precond.h"

typedef struct {
  matrix factor; /* its rows at `pivots` form a lower triangle */
  size_t *pivots;
} pivoted_factor;

/* Stops at `max_rank`, or once the diagonal of K - F F' averages less than `tolerance`. */
pivoted_factor rpcholesky(const kernel *k, const double *diagonal, size_t max_rank,
                          double tolerance);

/* The same, to the accuracy that a preconditioner needs. */
pivoted_factor rpcholesky_factor(const precond_request *request);

#endif
