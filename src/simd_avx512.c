#include "simd.h"

#ifdef STEINSOLVE_AVX512
#include <immintrin.h>

#define PATH simd_avx512
#define PATH_NAME "avx512"
#define TARGET __attribute__((target("avx512f")))
#define LANES 8
#define REGISTERS 32
#include "tile_vector.h"

INLINE vec splat(double a) {
  return _mm512_set1_pd(a);
}

INLINE vec mul_add(vec a, vec b, vec c) {
  return _mm512_fmadd_pd(a, b, c);
}

INLINE vec mul_sub_from(vec a, vec b, vec c) {
  return _mm512_fnmadd_pd(a, b, c);
}

INLINE singles splat_single(float a) {
  return _mm512_set1_ps(a);
}

INLINE singles mul_add_singles(singles a, singles b, singles c) {
  return _mm512_fmadd_ps(a, b, c);
}

INLINE vec clamp(vec a, double low, double high) {
  return _mm512_min_pd(_mm512_max_pd(a, splat(low)), splat(high));
}

/* The estimate has 14 bits; the series of (1 - e)^(-1/2) to e^3 supplies the rest. */
INLINE vec inverse_sqrt(vec a) {
  const vec r = _mm512_rsqrt14_pd(a);
  const vec e = mul_sub_from(a, r * r, splat(1));
  const vec series = mul_add(mul_add(splat(5.0 / 16), e, splat(3.0 / 8)), e, splat(0.5));
  return mul_add(r * e, series, r);
}

#include "tile_path.h"
#endif
