/* The one switch between this package's dense routines and the host's BLAS and LAPACK. */
#ifndef STEINSOLVE_LIBRARY_H
#define STEINSOLVE_LIBRARY_H

#include "matrix.h"

#include <stdbool.h>

/* As in multiply.h and linalg.h. The matrix that is written is column-major, except `b`. */
typedef struct {
  void (*multiply_add)(matrix c, double alpha, matrix a, matrix b);
  void (*add_outer_lower)(matrix c, double alpha, matrix a);
  void (*solve_triangle)(matrix t, bool lower, matrix b);
  bool (*cholesky)(matrix a);
} dense_library;

/* A call cannot be interrupted, so none is given a matrix with a longer side than this. */
enum { LIBRARY_BLOCK = 1024 };

/* NULL selects the package's own routines. */
void library_select(const dense_library *library);
const dense_library *library_selected(void);

/* The library, if it should take these matrices, with so many multiply-adds; otherwise NULL. */
const dense_library *library_for(double work, matrix a, matrix b, matrix c);

#endif
