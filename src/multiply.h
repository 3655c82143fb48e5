/* Threaded matrix products. */
#ifndef STEINSOLVE_MULTIPLY_H
#define STEINSOLVE_MULTIPLY_H

#include "matrix.h"

/* c += alpha a b */
void multiply_add(matrix c, double alpha, matrix a, matrix b);
/* c = a b */
void multiply(matrix c, matrix a, matrix b);
/* The lower triangle of c += alpha a a'. What lies above it is left undefined. */
void add_outer_lower(matrix c, double alpha, matrix a);

/* Cuts `size` into equal parts of at most `most`, and into a multiple of `parts` of them. */
size_t part_size(size_t size, size_t most, size_t parts);

#endif
