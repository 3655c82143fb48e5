/* Column by column, without the temporary matrices that R would make. */
#include "arena.h"
#include "multiply.h"
#include "r_api.h"
#include "sizes.h"
#include "threads.h"

#include <math.h>

typedef struct {
  matrix x, result;
  const double *centre, *factors;
} affine_job;

static void affine_task(const void *context, size_t j, double *scratch) {
  const affine_job *job = context;
  const double *const from = mat_at(job->x, 0, j);
  double *const to = mat_at(job->result, 0, j);
  const double centre = job->centre[j], factor = job->factors[j];
  (void)scratch;
  for (size_t i = 0, n = job->x.rows; i < n; i++)
    to[i] = (from[i] - centre) * factor;
}

SEXP r_affine_columns(SEXP machine, SEXP x, SEXP centre, SEXP factors) {
  use_machine(machine);
  const matrix given = as_matrix(x);
  if ((size_t)Rf_xlength(centre) != given.cols || (size_t)Rf_xlength(factors) != given.cols)
    Rf_error("one number is needed for each column");
  const SEXP result = PROTECT(new_matrix(given.rows, given.cols));
  SHALLOW_DUPLICATE_ATTRIB(result, x);
  const affine_job job = {given, as_matrix(result), REAL(centre), REAL(factors)};
  parallel_for(affine_task, &job, given.cols, 16 * (double)given.rows, 0);
  UNPROTECT(1);
  return result;
}

SEXP r_column_dots(SEXP machine, SEXP a, SEXP b) {
  use_machine(machine);
  const matrix left = as_matrix(a), right = as_matrix(b);
  if (left.rows != right.rows || left.cols != right.cols)
    Rf_error("non-conformable matrices");
  double *const dots = arena_doubles(left.cols);
  for (size_t j = 0; j < left.cols; j++)
    dots[j] = vec_dot(mat_at(left, 0, j), mat_at(right, 0, j), left.rows);
  return copy_doubles(dots, left.cols);
}

/* The `rank`th largest of the absolute values. `largest` has room for that many. */
static double ranked_size(const double *values, size_t n, double *largest, size_t rank) {
  for (size_t k = 0; k < rank; k++)
    largest[k] = 0;
  for (size_t i = 0; i < n; i++) {
    const double size = fabs(values[i]);
    size_t at = rank - 1;
    if (!(size > largest[at]))
      continue;
    for (; at > 0 && largest[at - 1] < size; at--)
      largest[at] = largest[at - 1];
    largest[at] = size;
  }
  return largest[rank - 1];
}

/* Shrinks each residual above `times` its column's `rank`th largest to that limit, or to the share
 * of an equal weight that its row has. `weights` has one column for all, or one for each. */
SEXP r_cap_residuals(SEXP machine, SEXP residuals, SEXP weights, SEXP cap) {
  use_machine(machine);
  const matrix given = as_matrix(residuals), w = as_matrix(weights);
  const size_t n = given.rows, rank = min_size(list_size(cap, "rank"), n);
  const double times = list_number(cap, "times");
  if (w.rows != n || (w.cols != 1 && w.cols != given.cols))
    Rf_error("one weight is needed for each residual");
  const SEXP result = PROTECT(new_matrix(n, given.cols));
  double *const largest = arena_doubles(rank);
  for (size_t j = 0; j < given.cols; j++) {
    const double *const from = mat_at(given, 0, j);
    const double *const weight = mat_at(w, 0, w.cols > 1 ? j : 0);
    double *const to = mat_at(as_matrix(result), 0, j);
    const double limit = times * ranked_size(from, n, largest, rank);
    for (size_t i = 0; i < n; i++) {
      const double size = fabs(from[i]);
      to[i] =
          from[i] * (size > limit ? fmin(1, fmax(limit / size, (double)n * fabs(weight[i]))) : 1);
    }
  }
  UNPROTECT(1);
  return result;
}

/* Beyond this many columns, inner products are much faster and lose nothing. */
enum { MOST_DIFFERENCED = 20 };

static double squared_distance(matrix x, matrix inner, size_t i, size_t j) {
  if (inner.rows > 0)
    return fmax(*mat_at(inner, i, i) + *mat_at(inner, j, j) - 2 * *mat_at(inner, i, j), 0);
  double sum = 0;
  for (size_t k = 0; k < x.cols; k++)
    sum += (*mat_at(x, i, k) - *mat_at(x, j, k)) * (*mat_at(x, i, k) - *mat_at(x, j, k));
  return sum;
}

/* Between the rows of a centred `x`, of which there are from 2 to some thousands. */
SEXP r_median_distance(SEXP machine, SEXP x) {
  use_machine(machine);
  const matrix rows = as_matrix(x);
  const size_t n = rows.rows, order = rows.cols > MOST_DIFFERENCED ? n : 0;
  const matrix inner = mat_new(order, order);
  add_outer_lower(inner, 1, rows);
  double *const squares = arena_doubles(n * (n - 1) / 2);
  size_t count = 0;
  for (size_t j = 0; j < n; j++)
    for (size_t i = j + 1; i < n; i++)
      squares[count++] = squared_distance(rows, inner, i, j);
  Rf_rPsort(squares, (int)count, (int)(count / 2));
  double lower = count % 2 == 1 ? squares[count / 2] : 0;
  for (size_t k = 0; k < count / 2; k++)
    lower = squares[k] > lower ? squares[k] : lower;
  return Rf_ScalarReal((sqrt(lower) + sqrt(squares[count / 2])) / 2);
}
