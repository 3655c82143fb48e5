/* The statistics of ranks.h, for each column. */
#include "arena.h"
#include "r_api.h"
#include "ranks.h"

#include <math.h>
#include <string.h>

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
  double *const values = memcpy(arena_doubles(n), x, n * sizeof(double));
  for (size_t k = 0; k < ranks.rows; k++)
    out[k] = partition_at(values, n, (size_t)*mat_at(ranks, k, j) - 1);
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
  size_t whole = 0;
  (void)context, (void)j;
  while (whole < n && x[whole] == floor(x[whole]))
    whole++;
  out[0] = (double)counts.all;
  out[1] = (double)counts.most;
  out[2] = whole == n;
}

/* All the visits, the most to one value, and whether the values are whole numbers. */
SEXP r_column_visits(SEXP machine, SEXP x) {
  return map_columns(machine, x, 3, column_visits, NULL, SORTING_WORK);
}
