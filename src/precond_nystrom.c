/* Nystrom approximations from sampled columns of K. */
#include "low_rank.h"
#include "sampling.h"

static precond from_columns(const precond_request *request, const double *weights,
                            bool keep_diagonal) {
  const size_t *const pivots = sample_distinct(request->k->n, weights, request->rank);
  const matrix factor = nystrom_from_pivots(request->k, pivots, request->rank);
  precond m = low_rank_precond(request, factor, keep_diagonal);
  m.pivots = pivots;
  return m;
}

precond precond_nystrom(const precond_request *request) {
  return from_columns(request, NULL, false);
}

precond precond_nystrom_diagonal(const precond_request *request) {
  return from_columns(request, request->diagonal, false);
}

precond precond_fitc(const precond_request *request) {
  return from_columns(request, NULL, true);
}
