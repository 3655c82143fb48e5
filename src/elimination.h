/* Backward elimination of a regression's columns. In a funnel's neck they are nearly dependent, so
 * this works on orthogonal ones and not on their Gram matrix. */
#ifndef STEINSOLVE_ELIMINATION_H
#define STEINSOLVE_ELIMINATION_H

#include "matrix.h"

typedef struct {
  double evidence;        /* in standard errors, that a column must have */
  double least_noise;     /* relative to the response, so that rounding is no evidence */
  double collinear_share; /* of a column's length, below which it repeats earlier ones */
} elimination_rule;

/* Puts the columns that are left in `kept`, in order, and returns their number. */
size_t significant_columns(matrix design, const double *response, elimination_rule rule,
                           size_t *kept);

/* The lower triangle L for which `design` L'^-1 has orthonormal columns. */
matrix orthogonal_factor(matrix design);

#endif
