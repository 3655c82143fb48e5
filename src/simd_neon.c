/* Every 64-bit ARM processor has these instructions. */
#include "simd.h"

#ifdef STEINSOLVE_NEON
#include <arm_neon.h>

#define PATH simd_neon
#define PATH_NAME "neon"
#define TARGET
#define LANES 2
#define REGISTERS 32
#include "tile_vector.h"

INLINE vec splat(double a) {
  return vdupq_n_f64(a);
}

INLINE vec mul_add(vec a, vec b, vec c) {
  return vfmaq_f64(c, a, b);
}

INLINE vec mul_sub_from(vec a, vec b, vec c) {
  return vfmsq_f64(c, a, b);
}

INLINE singles splat_single(float a) {
  return vdupq_n_f32(a);
}

INLINE singles mul_add_singles(singles a, singles b, singles c) {
  return vfmaq_f32(c, a, b);
}

INLINE vec clamp(vec a, double low, double high) {
  return vminnmq_f64(vmaxnmq_f64(a, splat(low)), splat(high));
}

/* The estimate has 8 bits, one Newton step makes that 16, and the series of (1 - e)^(-1/2) to e^3
 * supplies the rest. */
INLINE vec inverse_sqrt(vec a) {
  const vec rough = vrsqrteq_f64(a), r = rough * vrsqrtsq_f64(a * rough, rough);
  const vec e = mul_sub_from(a, r * r, splat(1));
  const vec series = mul_add(mul_add(splat(5.0 / 16), e, splat(3.0 / 8)), e, splat(0.5));
  return mul_add(r * e, series, r);
}

#include "tile_path.h"
#endif
