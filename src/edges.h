/* How many draws the gradients promise beyond the last one, at both ends of some lines. Many mean
 * that the density ends at an edge without vanishing. */
#ifndef STEINSOLVE_EDGES_H
#define STEINSOLVE_EDGES_H

#include "matrix.h"

enum { MOST_WIDTHS = 4 };

/* A line is a function of the draws, and has a column in each of the first three matrices. */
typedef struct {
  matrix position, drift; /* its value, and what the Stein operator makes of it */
  matrix speed;           /* its squared gradient, with no columns if that is 1 */
  const double *spread;   /* of each line, which is the unit of the widths */
  double widest;          /* each further width is half the last */
  matrix hidden;          /* the result, width by end; a line's upper end comes first */
} edge_job;

void hidden_draws(const edge_job *job);

#endif
