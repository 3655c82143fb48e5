/* Nystrom approximations from a Gaussian sketch of K. */
#include "linalg.h"
#include "low_rank.h"
#include "sampling.h"

static precond from_sketch(const precond_request *request, size_t passes) {
  const action times_k = request->times_k;
  const matrix test = sample_normal(request->k->n, request->rank);
  const matrix image = mat_new(test.rows, passes > 0 ? test.cols : 0);
  orthonormalize(test, test.rows);
  for (size_t pass = 0; pass < passes; pass++) {
    times_k.apply(times_k.state, test, image);
    mat_copy(test, image);
    /* Otherwise rounding would collapse the columns onto the top eigenvector. */
    orthonormalize(test, test.rows);
  }
  return low_rank_precond(request, nystrom_from_test_matrix(times_k, test), false);
}

precond precond_nystrom_random(const precond_request *request) {
  return from_sketch(request, 0);
}

/* The range is that of (K K')^q K W. The paper's U Lambda U' is F F', so no SVD is needed. */
precond precond_nystrom_evd(const precond_request *request) {
  return from_sketch(request, 2 * request->power_iter + 1);
}
