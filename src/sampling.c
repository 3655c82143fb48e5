#include "sampling.h"
#include "arena.h"
#include "host.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
  double time;
  size_t index;
} arrival;

static int by_time(const void *left, const void *right) {
  const arrival *a = left, *b = right;
  if (a->time != b->time)
    return a->time < b->time ? -1 : 1;
  return (a->index > b->index) - (a->index < b->index);
}

/* The first arrivals among exponential clocks are a weighted sample without replacement. */
size_t *sample_distinct(size_t n, const double *weights, size_t count) {
  size_t *const indices = arena_alloc(count, sizeof(size_t));
  const void *mark = arena_mark();
  arrival *const arrivals = arena_alloc(n, sizeof(arrival));
  for (size_t i = 0; i < n; i++)
    arrivals[i] = (arrival){-log(host_uniform()) / (weights != NULL ? weights[i] : 1), i};
  qsort(arrivals, n, sizeof(arrival), by_time);
  for (size_t i = 0; i < count; i++)
    indices[i] = arrivals[i].index;
  arena_release(mark);
  return indices;
}

double sample_uniform(fixed_stream *stream) {
  if (stream == NULL)
    return host_uniform();
  stream->state = (stream->state + 1) * UINT64_C(6364136223846793005);
  return ((double)(stream->state >> 12) + 0.5) * 0x1p-52;
}

void sample_independent(size_t n, const double *weights, size_t count, size_t *indices,
                        fixed_stream *stream) {
  const void *mark = arena_mark();
  double *const cumulative = arena_doubles(n);
  double total = 0;
  for (size_t i = 0; i < n; i++)
    cumulative[i] = total += weights[i];
  for (size_t draw = 0; draw < count; draw++) {
    const double target = sample_uniform(stream) * total;
    size_t low = 0, high = n - 1;
    while (low < high) {
      const size_t middle = low + (high - low) / 2;
      if (cumulative[middle] > target)
        high = middle;
      else
        low = middle + 1;
    }
    indices[draw] = low;
  }
  arena_release(mark);
}

matrix sample_normal(size_t rows, size_t cols) {
  const matrix a = mat_new(rows, cols);
  for (size_t j = 0; j < cols; j++) {
    for (size_t i = 0; i < rows; i++)
      *mat_at(a, i, j) = host_normal();
    host_poll();
  }
  return a;
}
