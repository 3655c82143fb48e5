/* A sparse symmetric matrix is the values of its lower triangle, on a pattern that already holds
 * the fill of its factor. Nothing here allocates, so one pattern can serve many threads. */
#ifndef STEINSOLVE_SPARSE_H
#define STEINSOLVE_SPARSE_H

#include <stdbool.h>
#include <stddef.h>

/* Column j has the entries from starts[j] up to starts[j + 1]. Their `rows` rise. */
typedef struct {
  size_t cols;
  const size_t *starts, *rows;
} sparse_pattern;

/* Replaces `a` by L and D, with L D L' = a and D on the diagonal. False unless `a` is positive
 * definite. */
bool sparse_factor(sparse_pattern pattern, double *a);

/* b = a^-1 b */
void sparse_solve(sparse_pattern pattern, const double *factor, double *b);

/* The entries of a^-1 that lie on the pattern, by Takahashi's recursion. */
void sparse_inverse(sparse_pattern pattern, const double *factor, double *inverse);

/* Returns b' a^-1 b, and leaves b zero. `reach` lists, rising, every row that L^-1 b can fill. */
double sparse_inverse_form(sparse_pattern pattern, const double *factor, double *b,
                           const size_t *reach, size_t count);

#endif
