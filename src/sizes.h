#ifndef STEINSOLVE_SIZES_H
#define STEINSOLVE_SIZES_H

#include <stddef.h>

static inline size_t min_size(size_t a, size_t b) {
  return a < b ? a : b;
}

static inline size_t divide_up(size_t count, size_t unit) {
  return (count + unit - 1) / unit;
}

#endif
