/* The Cholesky factor of K itself, for the sizes at which forming K wins. */
#ifndef STEINSOLVE_DENSE_H
#define STEINSOLVE_DENSE_H

#include "kernel.h"

/* Fills `factor` with that of K + diag(ridge) + shift I. `shift` is raised tenfold until there is
 * one, and reports the value used. The factor is NaN if K is not finite. */
void dense_factor(const kernel *k, const double *ridge, double *shift, matrix factor);

/* The least entry on the diagonal. */
double least_pivot(matrix factor);

#endif
