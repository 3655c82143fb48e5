/* Distances between the rows of a matrix. */
#include "arena.h"
#include "multiply.h"
#include "r_api.h"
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

/* Between the rows of a centred `x`, of which there are from 2 to some thousands. */
SEXP r_median_distance(SEXP machine, SEXP x) {
  use_machine(machine);
  const matrix rows = as_matrix(x);
  const size_t n = rows.rows, order = rows.cols > MOST_DIFFERENCED ? n : 0;
  const matrix inner = mat_new(order, order);
  add_outer_lower(inner, 1, rows);
  double *const distances = arena_doubles(n * (n - 1) / 2);
  size_t count = 0;
  for (size_t j = 0; j < n; j++)
    for (size_t i = j + 1; i < n; i++)
      distances[count++] = sqrt(squared_distance(rows, inner, i, j));
  return Rf_ScalarReal(median_of(distances, count));
}

typedef struct {
  const double *squares;
  size_t count;
} neighbour_job;

static void neighbours(const void *context, size_t j, const double *inner, size_t n, double *out) {
  const neighbour_job *job = context;
  double *const least = arena_doubles(job->count);
  for (size_t k = 0; k < job->count; k++)
    least[k] = out[k] = INFINITY;
  for (size_t i = 0; i < n; i++) {
    const double distance = job->squares[i] - 2 * inner[i];
    size_t at = job->count - 1;
    if (i == j || !(distance < least[at]))
      continue;
    for (; at > 0 && least[at - 1] > distance; at--) {
      least[at] = least[at - 1];
      out[at] = out[at - 1];
    }
    least[at] = distance;
    out[at] = (double)i + 1;
  }
}

/* From the rows' `inner` products: for each, the `count` nearest others, the nearest first. */
SEXP r_nearest_rows(SEXP machine, SEXP inner, SEXP count) {
  const matrix products = as_matrix(inner);
  double *const squares = arena_doubles(products.rows);
  for (size_t i = 0; i < products.rows; i++)
    squares[i] = *mat_at(products, i, i);
  const neighbour_job job = {squares, (size_t)Rf_asInteger(count)};
  return map_columns(machine, inner, job.count, neighbours, &job, 20);
}
