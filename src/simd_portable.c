/* Two-lane vectors, which compilers lower to SSE2 or scalar code. */
#include "simd.h"

#include <math.h>

#define PATH simd_portable
#define PATH_NAME "portable"
#define TARGET
#define LANES 2
#define REGISTERS 16
#include "tile_vector.h"

INLINE vec splat(double a) {
  return (vec){a, a};
}

INLINE vec mul_add(vec a, vec b, vec c) {
  return a * b + c;
}

INLINE vec mul_sub_from(vec a, vec b, vec c) {
  return c - a * b;
}

INLINE singles splat_single(float a) {
  return (singles){a, a, a, a};
}

INLINE singles mul_add_singles(singles a, singles b, singles c) {
  return a * b + c;
}

INLINE vec clamp(vec a, double low, double high) {
  const vec_bits below = (vec_bits)(a < splat(low)), above = (vec_bits)(a > splat(high));
  return (vec)(((vec_bits)a & ~(below | above)) | ((vec_bits)splat(low) & below) |
               ((vec_bits)splat(high) & above));
}

INLINE vec inverse_sqrt(vec a) {
  return splat(1) / (vec){sqrt(a[0]), sqrt(a[1])};
}

#include "tile_path.h"
