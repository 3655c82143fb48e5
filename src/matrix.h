/* A view of a dense matrix. Blocks and transposes are views too, and copy nothing. */
#ifndef STEINSOLVE_MATRIX_H
#define STEINSOLVE_MATRIX_H

#include <stddef.h>

typedef struct {
  double *data;
  size_t rows, cols;
  size_t row_step, col_step; /* one of them is 1 */
} matrix;

static inline matrix mat_wrap(double *data, size_t rows, size_t cols) {
  return (matrix){data, rows, cols, 1, rows};
}

static inline double *mat_at(matrix a, size_t row, size_t col) {
  return a.data + row * a.row_step + col * a.col_step;
}

static inline matrix mat_t(matrix a) {
  return (matrix){a.data, a.cols, a.rows, a.col_step, a.row_step};
}

static inline matrix mat_block(matrix a, size_t row, size_t col, size_t rows, size_t cols) {
  double *const data = rows > 0 && cols > 0 ? mat_at(a, row, col) : a.data;
  return (matrix){data, rows, cols, a.row_step, a.col_step};
}

static inline matrix mat_rows(matrix a, size_t first, size_t count) {
  return mat_block(a, first, 0, count, a.cols);
}

static inline matrix mat_cols(matrix a, size_t first, size_t count) {
  return mat_block(a, 0, first, a.rows, count);
}

/* Column-major, and filled with zeros or left as found. */
matrix mat_new(size_t rows, size_t cols);
matrix mat_raw(size_t rows, size_t cols);
matrix mat_clone(matrix a);
/* A copy of some `rows` and `cols`, counted from 1. NULL takes the first `col_count` columns. */
matrix mat_gather(matrix a, const size_t *rows, size_t row_count, const size_t *cols,
                  size_t col_count);
void mat_copy(matrix to, matrix from);
void mat_fill(matrix a, double value);
void mat_add_diagonal(matrix a, double value);
void mat_scale_rows(matrix a, const double *factors);
void mat_mirror_lower(matrix a);

double vec_dot(const double *a, const double *b, size_t n);
double vec_sum(const double *a, size_t n);
/* y += factor * x */
void vec_add(double *y, double factor, const double *x, size_t n);
/* y = y * x + offset, element by element */
void vec_multiply(double *y, const double *x, double offset, size_t n);

#endif
