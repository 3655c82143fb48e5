/* The linear constraints P'w = target of the projected iteration. */
#ifndef STEINSOLVE_PROJECTION_H
#define STEINSOLVE_PROJECTION_H

#include "precond.h"

typedef struct {
  precond m;
  matrix basis, target; /* the same constraints with orthonormal P */
  matrix solved;        /* M^-1 P */
  matrix factor;        /* of P' M^-1 P */
  matrix work;
} projection;

projection projection_new(matrix constraints, precond m);

/* The feasible point of least w'Mw. */
void projection_start(const projection *p, matrix w);

/* Moves w to the nearest feasible point. */
void projection_restore(const projection *p, matrix w);

/* Moves the part of `gradient` that the constraints explain into `explained`, and sets
 * `direction` to the preconditioned remainder, which keeps them satisfied. */
void projection_apply(const projection *p, matrix gradient, matrix explained, matrix direction);

#endif
