/* Forward selection for several regressions at once. */
#ifndef STEINSOLVE_SELECT_H
#define STEINSOLVE_SELECT_H

#include "matrix.h"

/* Candidates, by their inner products once the basis so far is projected out of them. */
typedef struct {
  matrix gram;           /* with each other */
  matrix inner;          /* with the residuals, which have length 1; it is overwritten */
  const double *squares; /* with themselves, before the projection */
} candidates;

/* Picks one by one the candidate that removes the largest sum of shares of the residuals' squares,
 * while that sum exceeds `least`. Fills `picked` with at most `most`, and returns their number. */
size_t select_forward(candidates pool, double least, size_t *picked, size_t most);

#endif
