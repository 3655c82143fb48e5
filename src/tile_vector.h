/* The vector type of one instruction set. The including file defines LANES and TARGET first. */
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
