/* What the numerical code needs from R, without seeing R's headers.
 * None of these may be called from a worker thread. */
#ifndef STEINSOLVE_HOST_H
#define STEINSOLVE_HOST_H

#include <stddef.h>

/* Memory belongs to R, so an error or an interrupt that jumps out of C frees it.
 * Blocks are aligned to a cache line. */
void *host_alloc(size_t count, size_t size);
double *host_doubles(size_t count);
double *host_zeros(size_t count);

/* host_release() frees everything allocated since the matching host_mark(). */
const void *host_mark(void);
void host_release(const void *mark);

/* Per-thread working space, kept between calls because first-touch page faults would
 * otherwise dominate small products. Its contents do not survive the next call. */
double *host_scratch(size_t count);
void host_free_scratch(void);

/* Does not return if the user has interrupted. */
void host_poll(void);

double host_uniform(void);
double host_normal(void);

static inline size_t min_size(size_t a, size_t b) {
  return a < b ? a : b;
}

static inline size_t divide_up(size_t count, size_t unit) {
  return (count + unit - 1) / unit;
}

#endif
