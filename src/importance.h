/* Non-negative weights of least w'(K + diag(ridge))w. */
#ifndef STEINSOLVE_IMPORTANCE_H
#define STEINSOLVE_IMPORTANCE_H

#include "pcg.h"

typedef struct {
  double *weights;
  double sigma;
  double gap; /* the optimal sigma is at least (1 - gap) times this one */
  size_t actions;
} importance_result;

/* A `rank` of 0 in the request leaves only a diagonal preconditioner. */
importance_result importance_solve(const precond_request *request, double tol, size_t max_actions,
                                   observer progress);

#endif
