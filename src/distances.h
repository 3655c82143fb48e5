/* Euclidean distances between draws. */
#ifndef STEINSOLVE_DISTANCES_H
#define STEINSOLVE_DISTANCES_H

#include "matrix.h"

/* Between the rows of a centred `x`, of which there are from 2 to some thousands. */
double median_distance(matrix x);

#endif
