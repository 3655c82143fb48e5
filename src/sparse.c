#include "sparse.h"

/* The entry with this `row`, at or after `from` in the same column. The fill guarantees one. */
static size_t seek_row(sparse_pattern pattern, size_t from, size_t row) {
  while (pattern.rows[from] != row)
    from++;
  return from;
}

bool sparse_factor(sparse_pattern pattern, double *a) {
  for (size_t j = 0; j < pattern.cols; j++) {
    const size_t first = pattern.starts[j], end = pattern.starts[j + 1];
    if (!(a[first] > 0))
      return false;
    for (size_t upper = first + 1; upper < end; upper++) {
      const double ratio = a[upper] / a[first];
      size_t at = pattern.starts[pattern.rows[upper]];
      for (size_t lower = upper; lower < end; lower++) {
        at = seek_row(pattern, at, pattern.rows[lower]);
        a[at] -= ratio * a[lower];
      }
      a[upper] = ratio;
    }
  }
  return true;
}

static void eliminate(sparse_pattern pattern, const double *factor, double *b, size_t j) {
  for (size_t at = pattern.starts[j] + 1; at < pattern.starts[j + 1]; at++)
    b[pattern.rows[at]] -= factor[at] * b[j];
}

void sparse_solve(sparse_pattern pattern, const double *factor, double *b) {
  for (size_t j = 0; j < pattern.cols; j++)
    eliminate(pattern, factor, b, j);
  for (size_t j = pattern.cols; j-- > 0;) {
    b[j] /= factor[pattern.starts[j]];
    for (size_t at = pattern.starts[j] + 1; at < pattern.starts[j + 1]; at++)
      b[j] -= factor[at] * b[pattern.rows[at]];
  }
}

void sparse_inverse(sparse_pattern pattern, const double *factor, double *inverse) {
  for (size_t j = pattern.cols; j-- > 0;) {
    const size_t first = pattern.starts[j], end = pattern.starts[j + 1];
    for (size_t at = first + 1; at < end; at++)
      inverse[at] = 0;
    inverse[first] = 1 / factor[first];
    for (size_t upper = first + 1; upper < end; upper++) {
      size_t at = pattern.starts[pattern.rows[upper]];
      inverse[upper] -= factor[upper] * inverse[at];
      for (size_t lower = upper + 1; lower < end; lower++) {
        at = seek_row(pattern, at, pattern.rows[lower]);
        inverse[upper] -= factor[lower] * inverse[at];
        inverse[lower] -= factor[upper] * inverse[at];
      }
      inverse[first] -= factor[upper] * inverse[upper];
    }
  }
}

double sparse_inverse_form(sparse_pattern pattern, const double *factor, double *b,
                           const size_t *reach, size_t count) {
  double form = 0;
  for (size_t k = 0; k < count; k++) {
    const size_t j = reach[k];
    eliminate(pattern, factor, b, j);
    form += b[j] * b[j] / factor[pattern.starts[j]];
    b[j] = 0;
  }
  return form;
}
