/* Single passes over one column of `n` values. */
#ifndef STEINSOLVE_COLUMNS_H
#define STEINSOLVE_COLUMNS_H

#include <stdbool.h>
#include <stddef.h>

/* out = (x - centre) * factor */
void affine_values(const double *x, size_t n, double centre, double factor, double *out);

/* The sum of the squares of x - centre. */
double centred_squares(const double *x, size_t n, double centre);

/* The least and the largest value, or NaN for both if any is not finite. */
void finite_range(const double *x, size_t n, double out[2]);

bool all_whole(const double *x, size_t n);

/* `id` gives each value's node, counted from 1 up to `nodes`. */
void sum_by_node(const double *x, size_t n, const size_t *id, size_t nodes, double *sums);

#endif
