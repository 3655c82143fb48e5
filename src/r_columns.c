/* Column by column, without the temporary matrices that R would make. */
#include "arena.h"
#include "multiply.h"
#include "r_api.h"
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
