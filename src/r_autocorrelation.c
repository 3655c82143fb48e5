#include "autocorrelation.h"
#include "r_api.h"

static void column_size(const void *context, size_t j, const double *x, size_t n, double *out) {
  (void)j;
  spread_and_size(x, n, *(const chain_layout *)context, out);
}

SEXP r_effective_sizes(SEXP machine, SEXP values, SEXP sequence, SEXP count) {
  const chain_layout layout = {as_sizes(sequence), (size_t)Rf_asInteger(count)};
  if ((size_t)Rf_xlength(sequence) != as_matrix(values).rows)
    Rf_error("one value is needed for each draw");
  return map_columns(machine, values, 2, column_size, &layout, 100);
}
