/* The vector type of one instruction set. The including file defines LANES and TARGET first. */

/* Tracking each variable through these unrolled loops would double the library's size under -g.
 * Before version 12, GCC let this pragma reset other options. */
#if !defined(__clang__) && __GNUC__ >= 12
#pragma GCC optimize("no-var-tracking-assignments")
#endif
#include <stdint.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline)) TARGET
/* R compiles at -O2, which leaves register tiles in memory unless their loops are unrolled. */
#define UNROLL _Pragma("GCC unroll 16")

typedef double vec __attribute__((vector_size(8 * LANES)));
typedef float singles __attribute__((vector_size(8 * LANES)));
typedef uint64_t vec_bits __attribute__((vector_size(8 * LANES)));

INLINE vec load(const double *from) {
  vec a;
  memcpy(&a, from, sizeof a);
  return a;
}

INLINE void store(double *to, vec a) {
  memcpy(to, &a, sizeof a);
}

INLINE double lane_sum(vec a) {
  double sum = 0;
  UNROLL
  for (size_t lane = 0; lane < LANES / 2; lane++)
    sum += a[lane] + a[lane + LANES / 2];
  return sum;
}
