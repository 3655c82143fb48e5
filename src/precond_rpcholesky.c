#include "low_rank.h"
#include "rpcholesky.h"

/* Once what is left of K is small beside the ridge and nugget, more rank buys nothing. */
pivoted_factor rpcholesky_factor(const precond_request *request) {
  const double mean_ridge = vec_sum(request->ridge, request->k->n) / (double)request->k->n;
  return rpcholesky(request->k, request->diagonal, request->rank,
                    0.01 * (mean_ridge + request->nugget));
}

precond precond_rpcholesky(const precond_request *request) {
  const pivoted_factor f = rpcholesky_factor(request);
  precond m = low_rank_precond(request, f.factor, true);
  m.pivots = f.pivots;
  return m;
}
