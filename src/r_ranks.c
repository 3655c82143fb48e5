/* The statistics of ranks.h, for each column. */
#include "arena.h"
#include "columns.h"
#include "distances.h"
#include "r_api.h"
#include "ranks.h"

#include <math.h>

/* In multiply-adds for each value. */
static const double SORTING_WORK = 400, PARTITION_WORK = 100;

static void column_order(const void *context, size_t j, const double *x, size_t n, double *out) {
  const size_t *const order = ascending_order(x, n);
  (void)context, (void)j;
  for (size_t i = 0; i < n; i++)
    out[i] = (double)order[i] + 1;
}

SEXP r_column_orders(SEXP machine, SEXP x) {
  return map_columns(machine, x, as_matrix(x).rows, column_order, NULL, SORTING_WORK);
}

static void column_ranked(const void *context, size_t j, const double *x, size_t n, double *out) {
  const matrix ranks = *(const matrix *)context;
  ranked_values(x, n, mat_at(ranks, 0, j), ranks.rows, out);
}

/* The values of some `ranks`, counted from 1. Each column has its own. */
SEXP r_ranked_values(SEXP machine, SEXP x, SEXP ranks) {
  const matrix given = as_matrix(x), wanted = as_matrix(ranks);
  bool sound = wanted.cols == given.cols;
  for (size_t k = 0; k < wanted.rows * wanted.cols; k++)
    sound = sound && wanted.data[k] >= 1 && wanted.data[k] <= (double)given.rows;
  if (!sound)
    Rf_error("a rank does not belong to these values");
  return map_columns(machine, x, wanted.rows, column_ranked, &wanted,
                     PARTITION_WORK * (double)wanted.rows);
}

static void column_shape(const void *context, size_t j, const double *x, size_t n, double *out) {
  (void)context, (void)j;
  *out = tail_shape(x, n);
}

/* There must be at least four rows. */
SEXP r_tail_shapes(SEXP machine, SEXP x) {
  return map_columns(machine, x, 1, column_shape, NULL, 2 * PARTITION_WORK);
}

static void column_visits(const void *context, size_t j, const double *x, size_t n, double *out) {
  const visit_counts counts = count_visits(x, n);
  (void)context, (void)j;
  out[0] = (double)counts.all;
  out[1] = (double)counts.most;
  out[2] = all_whole(x, n);
}

/* All the visits, the most to one value, and whether the values are whole numbers. */
SEXP r_column_visits(SEXP machine, SEXP x) {
  return map_columns(machine, x, 3, column_visits, NULL, SORTING_WORK);
}

static void column_largest(const void *context, size_t j, const double *x, size_t n, double *out) {
  const size_t count = *(const size_t *)context;
  size_t *const places = arena_alloc(count, sizeof(size_t));
  const size_t found = largest_places(x, n, places, count);
  (void)j;
  for (size_t k = 0; k < count; k++)
    out[k] = k < found ? (double)places[k] + 1 : NAN;
}

SEXP r_largest_rows(SEXP machine, SEXP x, SEXP count) {
  const size_t wanted = (size_t)Rf_asInteger(count);
  return map_columns(machine, x, wanted, column_largest, &wanted, 20);
}

SEXP r_median_distance(SEXP machine, SEXP x) {
  use_machine(machine);
  return Rf_ScalarReal(median_distance(as_matrix(x)));
}
