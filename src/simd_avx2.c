#include "simd.h"

#ifdef STEINSOLVE_AVX2
#include <immintrin.h>

/* MinGW's GCC spills with aligned moves to a stack that it has not aligned (GCC bug 54412). These
 * macros make the assembler write unaligned moves, which are as fast, with no compiler flag. */
#if defined(_WIN32) && !defined(__clang__)
#define UNALIGN(from, to) __asm__(".macro " from " operands:vararg\n" to " \\operands\n.endm")
UNALIGN("vmovapd", "vmovupd");
UNALIGN("vmovaps", "vmovups");
UNALIGN("vmovdqa", "vmovdqu");
#endif

#define PATH simd_avx2
#define PATH_NAME "avx2"
#define TARGET __attribute__((target("avx2,fma")))
#define LANES 4
#define REGISTERS 16
#include "tile_vector.h"

INLINE vec splat(double a) {
  return _mm256_set1_pd(a);
}

INLINE vec mul_add(vec a, vec b, vec c) {
  return _mm256_fmadd_pd(a, b, c);
}

INLINE vec mul_sub_from(vec a, vec b, vec c) {
  return _mm256_fnmadd_pd(a, b, c);
}

INLINE singles splat_single(float a) {
  return _mm256_set1_ps(a);
}

INLINE singles mul_add_singles(singles a, singles b, singles c) {
  return _mm256_fmadd_ps(a, b, c);
}

INLINE vec clamp(vec a, double low, double high) {
  return _mm256_min_pd(_mm256_max_pd(a, splat(low)), splat(high));
}

/* The single-precision estimate has 12 bits, so the series of (1 - e)^(-1/2) runs to e^4.
 * Past the range of a float the result is 0 in place of something below 1e-19. */
INLINE vec inverse_sqrt(vec a) {
  const vec r = _mm256_cvtps_pd(_mm_rsqrt_ps(_mm256_cvtpd_ps(a)));
  const vec e = mul_sub_from(a, r * r, splat(1));
  vec series = mul_add(splat(35.0 / 128), e, splat(5.0 / 16));
  series = mul_add(mul_add(series, e, splat(3.0 / 8)), e, splat(0.5));
  return mul_add(r * e, series, r);
}

#include "tile_path.h"
#endif
