/* Random choices, all from the host's generator. */
#ifndef STEINSOLVE_SAMPLING_H
#define STEINSOLVE_SAMPLING_H

#include "matrix.h"

/* `count` distinct indices below n, drawn in proportion to `weights`, or uniformly if NULL. */
size_t *sample_distinct(size_t n, const double *weights, size_t count);

/* `count` independent indices, drawn in proportion to `weights`. */
void sample_independent(size_t n, const double *weights, size_t count, size_t *indices);

matrix sample_normal(size_t rows, size_t cols);

#endif
