/* Minimises w'(K + diag(ridge))w subject to P'w = target, by projected preconditioned conjugate
 * gradients. Every iterate is feasible. When P is the constant alone, iterate m is the paper's
 * m-th iterate for K w = 1, normalised. */
#ifndef STEINSOLVE_PCG_H
#define STEINSOLVE_PCG_H

#include "precond.h"

/* Told of each iterate, with the measure that the solver's tolerance applies to. */
typedef struct {
  void (*report)(const void *state, size_t iteration, double sigma, double measure, matrix w);
  const void *state;
} observer;

typedef struct {
  action times_k;
  precond m;
  const double *ridge;
  const double *diagonal; /* of K */
  matrix constraints;     /* P, with target' as an extra last row */
  const double *start;    /* NULL for a cold start */
} pcg_problem;

typedef struct {
  double tol, sigma_target;
  size_t max_iter;
  /* Stops once no entry of watched' w has moved by more than 1 over the last third of the run. */
  matrix watched;
  observer progress;
} pcg_control;

/* In the order of `stop_reasons` in R/solve.R. */
typedef enum {
  STOP_TOLERANCE,
  STOP_SIGMA_TARGET,
  STOP_SETTLED,
  STOP_MAX_ITER,
  STOP_BREAKDOWN
} pcg_stop;

typedef struct {
  double *weights;
  double sigma; /* recomputed from the weights, without the ridge */
  size_t iterations;
  pcg_stop stop;
} pcg_result;

pcg_result pcg_solve(const pcg_problem *problem, const pcg_control *control);

/* The square root of the quadratic form w'Kw, but no less than its own rounding error. */
double sigma_from_form(double form_value, const double *w, const double *diagonal, size_t n);

#endif
