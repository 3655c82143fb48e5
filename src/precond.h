/* Preconditioners M for K + diag(ridge). None but "direct" forms K. */
#ifndef STEINSOLVE_PRECOND_H
#define STEINSOLVE_PRECOND_H

#include "action.h"

typedef struct {
  /* b = M^-1 b, for the columns of b. */
  void (*solve)(const void *state, matrix b);
  const void *state;
  /* What the set-up chose, for the record. `pivots` is NULL unless draws were picked. */
  size_t rank;
  double nugget;
  const size_t *pivots;
} precond;

typedef struct {
  const kernel *k;
  action times_k;
  const double *diagonal; /* of K */
  const double *ridge;    /* one per draw, in the units of K like the nugget */
  size_t rank, block_size, power_iter;
  double nugget; /* 0 leaves it to the set-up */
} precond_request;

/* `type` is one of `precond_types` in R/solve_precond.R. */
precond precond_build(const char *type, const precond_request *request);

precond precond_jacobi(const precond_request *request);
precond precond_nystrom(const precond_request *request);
precond precond_nystrom_diagonal(const precond_request *request);
precond precond_fitc(const precond_request *request);
precond precond_nystrom_random(const precond_request *request);
precond precond_nystrom_evd(const precond_request *request);
precond precond_rpcholesky(const precond_request *request);
precond precond_direct(const precond_request *request);

#endif
