#include "autocorrelation.h"

#include <math.h>

/* Beyond this many lags a Fourier transform is faster. */
enum { MOST_LAGS = 500, LEAST_HALF = 6 };

static double autocovariance(matrix chains, size_t lag) {
  double sum = 0;
  for (size_t j = 0; j < chains.cols; j++)
    sum += vec_dot(mat_at(chains, 0, j), mat_at(chains, lag, j), chains.rows - lag);
  return sum / (double)(chains.rows * chains.cols);
}

/* Returns the variance between the columns' means. */
static double centre_chains(matrix chains) {
  double sum = 0, squares = 0;
  for (size_t j = 0; j < chains.cols; j++) {
    double *const chain = mat_at(chains, 0, j);
    const double mean = vec_sum(chain, chains.rows) / (double)chains.rows;
    for (size_t i = 0; i < chains.rows; i++)
      chain[i] -= mean;
    sum += mean;
    squares += mean * mean;
  }
  return (squares - sum * sum / (double)chains.cols) / (double)(chains.cols - 1);
}

/* `chains` has one column per half chain, and is overwritten. The lags are summed one by one, so
 * the result is NaN if more than `most_lags` would be needed. */
static double effective_size(matrix chains, size_t most_lags) {
  const double between = centre_chains(chains), rows = (double)chains.rows;
  const double variance = autocovariance(chains, 0), pooled = variance + between;
  const double within = variance * rows / (rows - 1);
  double even = 1, pair = 2 - (within - autocovariance(chains, 1)) / pooled;
  double least_pair = pair, time = -1;
  if (!(pair > 0))
    return NAN;
  for (size_t lag = 2; pair > 0; lag += 2) {
    if (lag > most_lags || lag + 4 > chains.rows)
      return NAN;
    least_pair = fmin(least_pair, pair);
    time += 2 * least_pair;
    even = 1 - (within - autocovariance(chains, lag)) / pooled;
    pair = even + 1 - (within - autocovariance(chains, lag + 1)) / pooled;
  }
  const double draws = rows * (double)chains.cols;
  return draws / fmax(time + fmax(even, 0), 1 / log10(draws));
}

void spread_and_size(const double *x, size_t n, chain_layout layout, double out[2]) {
  const size_t length = n / layout.chains, half = length / 2;
  const matrix whole = mat_raw(length, layout.chains), halves = mat_raw(half, 2 * layout.chains);
  /* About the first value, so that a constant has a spread of exactly zero. */
  for (size_t i = 0; i < n; i++)
    whole.data[i] = x[layout.sequence[i] - 1] - x[0];
  const double mean = vec_sum(whole.data, n) / (double)n;
  for (size_t i = 0; i < n; i++)
    whole.data[i] -= mean;
  out[0] = n > 1 ? sqrt(vec_dot(whole.data, whole.data, n) / (double)(n - 1)) : 0;
  mat_copy(mat_cols(halves, 0, layout.chains), mat_rows(whole, 0, half));
  mat_copy(mat_cols(halves, layout.chains, layout.chains), mat_rows(whole, length - half, half));
  out[1] = half < LEAST_HALF ? NAN : effective_size(halves, MOST_LAGS);
}
