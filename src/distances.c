#include "distances.h"
#include "arena.h"
#include "multiply.h"
#include "ranks.h"

#include <math.h>

/* Beyond this many columns, inner products are much faster and lose nothing. */
enum { MOST_DIFFERENCED = 20 };

static double squared_distance(matrix x, matrix inner, size_t i, size_t j) {
  if (inner.rows > 0)
    return fmax(*mat_at(inner, i, i) + *mat_at(inner, j, j) - 2 * *mat_at(inner, i, j), 0);
  double sum = 0;
  for (size_t k = 0; k < x.cols; k++)
    sum += (*mat_at(x, i, k) - *mat_at(x, j, k)) * (*mat_at(x, i, k) - *mat_at(x, j, k));
  return sum;
}

double median_distance(matrix x) {
  const size_t n = x.rows, order = x.cols > MOST_DIFFERENCED ? n : 0;
  const matrix inner = mat_new(order, order);
  add_outer_lower(inner, 1, x);
  double *const distances = arena_doubles(n * (n - 1) / 2);
  size_t count = 0;
  for (size_t j = 0; j < n; j++)
    for (size_t i = j + 1; i < n; i++)
      distances[count++] = sqrt(squared_distance(x, inner, i, j));
  return median_of(distances, count);
}
