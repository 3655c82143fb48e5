/* The effective size of a mean, by Geyer's initial monotone sequence as Stan defines it. */
#ifndef STEINSOLVE_AUTOCORRELATION_H
#define STEINSOLVE_AUTOCORRELATION_H

#include "matrix.h"

/* `chains` has one column per half chain, and is overwritten. The lags are summed one by one, so
 * the result is NaN if more than `most_lags` would be needed. */
double effective_size(matrix chains, size_t most_lags);

#endif
