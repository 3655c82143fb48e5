/* Blocked randomly pivoted Cholesky: K is approximated by F F'. */
#ifndef STEINSOLVE_RPCHOLESKY_H
#define STEINSOLVE_RPCHOLESKY_H

#include "kernel.h"
#include "sampling.h"

typedef struct {
  matrix factor; /* its rows at `pivots` form a lower triangle */
  size_t *pivots;
} pivoted_factor;

/* Pivots are drawn in proportion to the diagonal of K - F F' times `weights`, which may be NULL.
 * Stops at `max_rank`, or once that product averages less than `tolerance`. */
pivoted_factor rpcholesky(const kernel *k, const double *diagonal, const double *weights,
                          size_t max_rank, double tolerance, fixed_stream *stream);

#endif
