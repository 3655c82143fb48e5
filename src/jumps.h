/* Functions of posterior mean zero that jump where an indicator does. */
#ifndef STEINSOLVE_JUMPS_H
#define STEINSOLVE_JUMPS_H

#include "matrix.h"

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

/* A variable that is normal given the hubs, by node. Its `pull` has mean zero given them. */
typedef struct {
  const double *value, *mean, *sd, *pull;
  matrix levels, signs;
} conditional_cut;

/* For normal effects, the indicator of value <= level less its jump is its conditional probability.
 * A cut's jumps are added up with their signs. */
void conditional_jumps(conditional_cut cut, size_t n, double *out);

#endif
