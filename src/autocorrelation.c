#include "autocorrelation.h"

#include <math.h>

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

double effective_size(matrix chains, size_t most_lags) {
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
