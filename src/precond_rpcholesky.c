#include "low_rank.h"
#include "rpcholesky.h"

precond precond_rpcholesky(const precond_request *request) {
  /* Once what is left of K is small beside the ridge and nugget, more rank buys nothing. */
  const double mean_ridge = vec_sum(request->ridge, request->k->n) / (double)request->k->n;
  const pivoted_factor f = rpcholesky(request->k, request->diagonal, NULL, request->rank,
                                      0.01 * (mean_ridge + request->nugget), NULL);
  precond m = low_rank_precond(request, f.factor, true);
  m.pivots = f.pivots;
  return m;
}
