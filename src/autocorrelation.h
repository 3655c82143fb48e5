/* The effective size of a mean, by Geyer's initial monotone sequence as Stan defines it. */
#ifndef STEINSOLVE_AUTOCORRELATION_H
#define STEINSOLVE_AUTOCORRELATION_H

#include "matrix.h"

/* In the order of `sequence`, counted from 1, the values are `chains` of equal length, end to end.
 */
typedef struct {
  const size_t *sequence;
  size_t chains;
} chain_layout;

/* The standard deviation, and then the effective size. That is NaN if the chains are too short, or
 * too slow for their lags to be summed one by one. */
void spread_and_size(const double *x, size_t n, chain_layout layout, double out[2]);

#endif
