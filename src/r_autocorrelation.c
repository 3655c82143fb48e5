#include "autocorrelation.h"
#include "r_api.h"

/* Beyond this many lags a Fourier transform is faster. */
enum { MOST_LAGS = 500 };

/* `values` holds `count` chains of equal length, end to end. */
SEXP r_effective_size(SEXP machine, SEXP values, SEXP count) {
  use_machine(machine);
  const size_t chains = (size_t)Rf_asInteger(count), length = (size_t)Rf_xlength(values) / chains;
  const size_t half = length / 2;
  if (half < 6)
    return Rf_ScalarReal(R_NaN);
  const matrix whole = mat_wrap(REAL(values), length, chains), halves = mat_new(half, 2 * chains);
  mat_copy(mat_cols(halves, 0, chains), mat_rows(whole, 0, half));
  mat_copy(mat_cols(halves, chains, chains), mat_rows(whole, length - half, half));
  return Rf_ScalarReal(effective_size(halves, MOST_LAGS));
}
