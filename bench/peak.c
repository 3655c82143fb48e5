/* The processor's peak rate of multiply-adds: independent chains that never touch memory. */
#include <immintrin.h>
#include <omp.h>
#include <stddef.h>

enum { CHAINS = 12, STEPS = 20000000 };

#define DEFINE_LOOP(name, features, type, prefix)                                                  \
  __attribute__((target(features))) static double name(double seed) {                              \
    type sums[CHAINS];                                                                             \
    const type factor = prefix##_set1_pd(seed), term = prefix##_set1_pd(1 - seed);                 \
    for (size_t i = 0; i < CHAINS; i++)                                                            \
      sums[i] = prefix##_set1_pd((double)i);                                                       \
    for (size_t step = 0; step < STEPS; step++) {                                                  \
      _Pragma("GCC unroll 12") for (size_t i = 0; i < CHAINS; i++) sums[i] =                       \
          prefix##_fmadd_pd(sums[i], factor, term);                                                \
    }                                                                                              \
    double total = 0;                                                                              \
    for (size_t i = 0; i < CHAINS; i++)                                                            \
      total += sums[i][0];                                                                         \
    return total;                                                                                  \
  }

DEFINE_LOOP(loop_avx512, "avx512f", __m512d, _mm512)
DEFINE_LOOP(loop_avx2, "avx2,fma", __m256d, _mm256)

void peak_rate(const int *lanes, const int *threads, double *seed, double *rate);

void peak_rate(const int *lanes, const int *threads, double *seed, double *rate) {
  double total = 0;
  const double start = omp_get_wtime();
#pragma omp parallel num_threads(*threads) reduction(+ : total)
  total += *lanes == 8 ? loop_avx512(*seed) : loop_avx2(*seed);
  *rate = (double)CHAINS * STEPS * *lanes * *threads / (omp_get_wtime() - start);
  *seed = total; /* so that the loops are not optimised away */
}
