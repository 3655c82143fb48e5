#include "columns.h"
#include "arena.h"
#include "matrix.h"

#include <math.h>

void affine_values(const double *x, size_t n, double centre, double factor, double *out) {
  for (size_t i = 0; i < n; i++)
    out[i] = (x[i] - centre) * factor;
}

double centred_squares(const double *x, size_t n, double centre) {
  double *const centred = arena_doubles(n);
  for (size_t i = 0; i < n; i++)
    centred[i] = x[i] - centre;
  return vec_dot(centred, centred, n);
}

void finite_range(const double *x, size_t n, double out[2]) {
  double least = INFINITY, most = -INFINITY;
  bool finite = true;
  for (size_t i = 0; i < n; i++) {
    least = x[i] < least ? x[i] : least;
    most = x[i] > most ? x[i] : most;
    finite &= isfinite(x[i]) != 0;
  }
  out[0] = finite ? least : NAN;
  out[1] = finite ? most : NAN;
}

bool all_whole(const double *x, size_t n) {
  size_t whole = 0;
  while (whole < n && x[whole] == floor(x[whole]))
    whole++;
  return whole == n;
}

void sum_by_node(const double *x, size_t n, const size_t *id, size_t nodes, double *sums) {
  for (size_t k = 0; k < nodes; k++)
    sums[k] = 0;
  for (size_t i = 0; i < n; i++)
    sums[id[i] - 1] += x[i];
}
