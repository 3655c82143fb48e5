/* The run-time choice of instructions. */
#include "simd.h"

static const simd_path *selected = &simd_portable;

const simd_path *simd_supported(size_t index) {
  const simd_path *paths[3];
  size_t count = 0;
#ifdef STEINSOLVE_AVX512
  /* These also check that the operating system saves the wide registers. */
  if (__builtin_cpu_supports("avx512f"))
    paths[count++] = &simd_avx512;
#endif
#ifdef STEINSOLVE_AVX2
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    paths[count++] = &simd_avx2;
#endif
#ifdef STEINSOLVE_NEON
  paths[count++] = &simd_neon;
#endif
  paths[count++] = &simd_portable;
  return index < count ? paths[index] : NULL;
}

void simd_select(size_t index) {
  const simd_path *path = simd_supported(index);
  selected = path != NULL ? path : &simd_portable;
}

const simd_path *simd(void) {
  return selected;
}
