#include "dense.h"
#include "linalg.h"

#include <float.h>
#include <math.h>

void dense_factor(const kernel *k, const double *ridge, double *shift, matrix factor) {
  const double trace = vec_sum(kernel_diagonal(k), k->n);
  for (;; *shift = fmax(10 * *shift, 50 * DBL_EPSILON * trace / (double)k->n)) {
    kernel_lower(k, factor);
    for (size_t i = 0; i < k->n; i++)
      *mat_at(factor, i, i) += ridge[i] + *shift;
    if (cholesky(factor))
      return;
    if (!(*shift < trace)) {
      mat_fill(factor, NAN);
      return;
    }
  }
}

double least_pivot(matrix factor) {
  double pivot = INFINITY;
  for (size_t i = 0; i < factor.rows; i++)
    pivot = fmin(pivot, *mat_at(factor, i, i));
  return pivot;
}
