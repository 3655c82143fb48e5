#include "autocorrelation.h"
#include "r_api.h"

#include <math.h>

/* Beyond this many lags a Fourier transform is faster. */
enum { MOST_LAGS = 500, LEAST_HALF = 6 };

typedef struct {
  const size_t *sequence;
  size_t chains;
} chain_layout;

static void spread_and_size(const void *context, size_t j, const double *x, size_t n, double *out) {
  const chain_layout *layout = context;
  const size_t length = n / layout->chains, half = length / 2;
  const matrix whole = mat_raw(length, layout->chains), halves = mat_raw(half, 2 * layout->chains);
  (void)j;
  /* About the first value, so that a constant has a spread of exactly zero. */
  for (size_t i = 0; i < n; i++)
    whole.data[i] = x[layout->sequence[i] - 1] - x[0];
  const double mean = vec_sum(whole.data, n) / (double)n;
  for (size_t i = 0; i < n; i++)
    whole.data[i] -= mean;
  out[0] = n > 1 ? sqrt(vec_dot(whole.data, whole.data, n) / (double)(n - 1)) : 0;
  mat_copy(mat_cols(halves, 0, layout->chains), mat_rows(whole, 0, half));
  mat_copy(mat_cols(halves, layout->chains, layout->chains), mat_rows(whole, length - half, half));
  out[1] = half < LEAST_HALF ? NAN : effective_size(halves, MOST_LAGS);
}

/* Each column's standard deviation, and its effective size or NaN. In the order of `sequence`, the
 * rows are `count` chains of equal length, end to end. */
SEXP r_effective_sizes(SEXP machine, SEXP values, SEXP sequence, SEXP count) {
  const chain_layout layout = {as_sizes(sequence), (size_t)Rf_asInteger(count)};
  if ((size_t)Rf_xlength(sequence) != as_matrix(values).rows)
    Rf_error("one value is needed for each draw");
  return map_columns(machine, values, 2, spread_and_size, &layout, 100);
}
