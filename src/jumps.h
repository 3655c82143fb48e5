/* Functions of posterior mean zero that jump where an indicator does. */
#ifndef STEINSOLVE_JUMPS_H
#define STEINSOLVE_JUMPS_H

#include "matrix.h"

/* The bounded solution of psi' - s psi = 1{s <= level} - Phi(level), and its slope. */
typedef struct {
  double value, slope;
} kink;

kink stein_kink(double s, double level);

double normal_below(double z);
double normal_height(double z);

/* Vector fields that carry mass across a surrogate, which is the first of the `factors`. Each
 * factor has a transport, with a column of Stein `values`. Its components `along` the columns of
 * the surrogate's `slopes` lie side by side, in one row if they are constant. The other factors are
 * those columns' coordinates at the places `varied`, counted from 1. */
typedef struct {
  matrix factors, slopes, values, along;
  const size_t *varied;
} transport_set;

/* The fields are the transports times low powers of the factors, with the most useful first. This
 * gives the Stein values of at `most` so many, and then of the same times a kink at each level. */
matrix jump_functions(transport_set transports, const double *levels, size_t count, size_t most);

#endif
