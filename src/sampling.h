/* Random choices, from the host's generator unless a stream is given. */
#ifndef STEINSOLVE_SAMPLING_H
#define STEINSOLVE_SAMPLING_H

#include "matrix.h"

#include <stdint.h>

/* `count` distinct indices below n, drawn in proportion to `weights`, or uniformly if NULL. */
size_t *sample_distinct(size_t n, const double *weights, size_t count);

/* A fixed stream, for results that must not depend on the host's seed or move it on. */
typedef struct {
  uint64_t state;
} fixed_stream;

/* `stream` may be NULL. */
double sample_uniform(fixed_stream *stream);

/* `count` independent indices, drawn in proportion to `weights`. */
void sample_independent(size_t n, const double *weights, size_t count, size_t *indices,
                        fixed_stream *stream);

matrix sample_normal(size_t rows, size_t cols);

#endif
