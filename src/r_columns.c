/* Column by column and on threads, without the temporary matrices that R would make. */
#include "columns.h"
#include "r_api.h"
#include "threads.h"

#include <math.h>

typedef struct {
  fill_fn run;
  const void *context;
  matrix result;
} fill_job;

static void fill_task(const void *context, size_t j, double *scratch) {
  const fill_job *job = context;
  (void)scratch;
  job->run(job->context, j, mat_at(job->result, 0, j), job->result.rows);
}

SEXP fill_columns(SEXP machine, size_t rows, size_t cols, fill_fn run, const void *context,
                  double work) {
  use_machine(machine);
  const SEXP result = PROTECT(new_matrix(rows, cols));
  parallel_for(fill_task, &(fill_job){run, context, as_matrix(result)}, cols, work * (double)rows,
               0);
  UNPROTECT(1);
  return result;
}

typedef struct {
  column_fn run;
  const void *context;
  matrix x;
} column_job;

static void column_task(const void *context, size_t j, double *out, size_t outputs) {
  const column_job *job = context;
  (void)outputs;
  job->run(job->context, j, mat_at(job->x, 0, j), job->x.rows, out);
}

SEXP map_columns(SEXP machine, SEXP x, size_t outputs, column_fn run, const void *context,
                 double work) {
  const column_job job = {run, context, as_matrix(x)};
  return fill_columns(machine, outputs, job.x.cols, column_task, &job,
                      work * (double)job.x.rows / fmax((double)outputs, 1));
}

typedef struct {
  const double *centre, *factors;
} affine_map;

static void affine_column(const void *context, size_t j, const double *x, size_t n, double *out) {
  const affine_map *map = context;
  affine_values(x, n, map->centre[j], map->factors[j], out);
}

SEXP r_affine_columns(SEXP machine, SEXP x, SEXP centre, SEXP factors) {
  const matrix given = as_matrix(x);
  if ((size_t)Rf_xlength(centre) != given.cols || (size_t)Rf_xlength(factors) != given.cols)
    Rf_error("one number is needed for each column");
  const affine_map map = {REAL(centre), REAL(factors)};
  const SEXP result = PROTECT(map_columns(machine, x, given.rows, affine_column, &map, 16));
  SHALLOW_DUPLICATE_ATTRIB(result, x);
  UNPROTECT(1);
  return result;
}

static void column_dot(const void *context, size_t j, const double *x, size_t n, double *out) {
  *out = vec_dot(x, mat_at(*(const matrix *)context, 0, j), n);
}

SEXP r_column_dots(SEXP machine, SEXP a, SEXP b) {
  const matrix left = as_matrix(a), right = as_matrix(b);
  if (left.rows != right.rows || left.cols != right.cols)
    Rf_error("non-conformable matrices");
  return map_columns(machine, a, 1, column_dot, &right, 8);
}

static void centred_square(const void *context, size_t j, const double *x, size_t n, double *out) {
  *out = centred_squares(x, n, ((const double *)context)[j]);
}

SEXP r_centred_squares(SEXP machine, SEXP x, SEXP centre) {
  if ((size_t)Rf_xlength(centre) != as_matrix(x).cols)
    Rf_error("one number is needed for each column");
  return map_columns(machine, x, 1, centred_square, REAL(centre), 16);
}

static void column_range(const void *context, size_t j, const double *x, size_t n, double *out) {
  (void)context, (void)j;
  finite_range(x, n, out);
}

SEXP r_column_ranges(SEXP machine, SEXP x) {
  return map_columns(machine, x, 2, column_range, NULL, 16);
}

typedef struct {
  const size_t *id;
  size_t nodes;
} grouping;

static void node_sums(const void *context, size_t j, const double *x, size_t n, double *out) {
  const grouping *groups = context;
  (void)j;
  sum_by_node(x, n, groups->id, groups->nodes, out);
}

SEXP r_node_sums(SEXP machine, SEXP x, SEXP id, SEXP nodes) {
  if ((size_t)Rf_xlength(id) != as_matrix(x).rows)
    Rf_error("one node is needed for each row");
  const grouping groups = {as_sizes(id), (size_t)Rf_asInteger(nodes)};
  return map_columns(machine, x, groups.nodes, node_sums, &groups, 24);
}
