/* Factorisations. They halve the matrix until multiply.c has the bulk of the work. */
#ifndef STEINSOLVE_LINALG_H
#define STEINSOLVE_LINALG_H

#include "matrix.h"

#include <stdbool.h>

/* Replaces the lower triangle of the column-major `a` by L, with L L' = a. */
bool cholesky(matrix a);

/* The same for a matrix that may be singular. The diagonal grows by the least fraction of itself
 * that lets the factorisation finish, from `shift` up in powers of ten. Only a matrix with
 * non-finite entries gets a factor of NaN. */
void cholesky_shifted(matrix a, double shift);

/* b = L^-1 b, b = L'^-1 b, and b = (L L')^-1 b, reading only the lower triangle of l. */
void solve_lower(matrix l, matrix b);
void solve_lower_transposed(matrix l, matrix b);
void solve_cholesky(matrix l, matrix b);

/* Multiplies `a` by the upper triangle that makes the columns of its first `rows` rows
 * orthonormal, so leading columns keep their span. Further rows are carried along. Columns that
 * depend on earlier ones come out arbitrary, and no longer than 1. */
void orthonormalize(matrix a, size_t rows);

#endif
