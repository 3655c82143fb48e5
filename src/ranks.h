/* Statistics of one column of finite values that depend on their order. */
#ifndef STEINSOLVE_RANKS_H
#define STEINSOLVE_RANKS_H

#include <stddef.h>

/* The positions of the values from least to most. Equal values keep their order. */
size_t *ascending_order(const double *values, size_t n);

/* The values of `count` whole `ranks`, counted from 1. */
void ranked_values(const double *values, size_t n, const double *ranks, size_t count, double *out);

/* Fills `places` with those of the largest values, the largest first, and returns their number. It
 * is at most `count`. A NaN is passed over. */
size_t largest_places(const double *values, size_t n, size_t *places, size_t count);

/* Reorders the values. */
double median_of(double *values, size_t n);

/* Hill's estimate from the root-n values furthest from the median, or 0 if those have ties. */
double tail_shape(const double *values, size_t n);

/* A visit is a run of equal values. */
typedef struct {
  size_t all, most; /* the second is to any one value */
} visit_counts;

visit_counts count_visits(const double *values, size_t n);

#endif
