#include "matrix.h"
#include "arena.h"
#include "simd.h"
#include "threads.h"

#include <string.h>

/* Copies go in squares, so that a transposing copy stays in the cache. */
enum { COPY_SQUARE = 32 };

/* A streamed element takes about as long as this many multiply-adds. */
static const double ELEMENT_WORK = 8;

typedef struct {
  matrix to, from;
  double value;
  const double *factors;
} elementwise_job;

static void for_column_groups(task_fn run, elementwise_job job) {
  const double elements = (double)job.to.rows * (double)min_size(job.to.cols, COPY_SQUARE);
  parallel_for(run, &job, divide_up(job.to.cols, COPY_SQUARE), ELEMENT_WORK * elements, 0);
}

static size_t group_end(matrix a, size_t group) {
  return min_size(a.cols, (group + 1) * COPY_SQUARE);
}

static void copy_group(const void *context, size_t group, double *scratch) {
  const elementwise_job *job = context;
  const matrix to = job->to, from = job->from;
  (void)scratch;
  if (to.row_step == 1 && from.row_step == 1 && to.rows > 0) {
    for (size_t j = group * COPY_SQUARE; j < group_end(to, group); j++)
      memmove(mat_at(to, 0, j), mat_at(from, 0, j), to.rows * sizeof(double));
    return;
  }
  for (size_t top = 0; top < to.rows; top += COPY_SQUARE)
    for (size_t j = group * COPY_SQUARE; j < group_end(to, group); j++)
      for (size_t i = top; i < min_size(to.rows, top + COPY_SQUARE); i++)
        *mat_at(to, i, j) = *mat_at(from, i, j);
}

static void fill_group(const void *context, size_t group, double *scratch) {
  const elementwise_job job = *(const elementwise_job *)context;
  (void)scratch;
  for (size_t j = group * COPY_SQUARE; j < group_end(job.to, group); j++)
    if (job.value == 0 && job.to.rows > 0)
      memset(mat_at(job.to, 0, j), 0, job.to.rows * sizeof(double));
    else
      for (size_t i = 0; i < job.to.rows; i++)
        *mat_at(job.to, i, j) = job.value;
}

static void scale_group(const void *context, size_t group, double *scratch) {
  const elementwise_job job = *(const elementwise_job *)context;
  (void)scratch;
  for (size_t j = group * COPY_SQUARE; j < group_end(job.to, group); j++)
    if (job.to.row_step == 1)
      vec_multiply(mat_at(job.to, 0, j), job.factors, 0, job.to.rows);
    else
      for (size_t i = 0; i < job.to.rows; i++)
        *mat_at(job.to, i, j) *= job.factors[i];
}

static void mirror_group(const void *context, size_t group, double *scratch) {
  const matrix a = ((const elementwise_job *)context)->to;
  (void)scratch;
  for (size_t i = 0; i < group_end(a, group); i++)
    for (size_t j = group * COPY_SQUARE; j < group_end(a, group); j++)
      if (i < j)
        *mat_at(a, i, j) = *mat_at(a, j, i);
}

void mat_copy(matrix to, matrix from) {
  for_column_groups(copy_group, (elementwise_job){.to = to, .from = from});
}

void mat_fill(matrix a, double value) {
  for_column_groups(fill_group,
                    (elementwise_job){.to = a.row_step == 1 ? a : mat_t(a), .value = value});
}

void mat_scale_rows(matrix a, const double *factors) {
  for_column_groups(scale_group, (elementwise_job){.to = a, .factors = factors});
}

void mat_mirror_lower(matrix a) {
  for_column_groups(mirror_group, (elementwise_job){.to = a});
}

matrix mat_raw(size_t rows, size_t cols) {
  return mat_wrap(arena_doubles(rows * cols), rows, cols);
}

matrix mat_new(size_t rows, size_t cols) {
  const matrix a = mat_raw(rows, cols);
  mat_fill(a, 0);
  return a;
}

matrix mat_clone(matrix a) {
  const matrix copy = mat_raw(a.rows, a.cols);
  mat_copy(copy, a);
  return copy;
}

matrix mat_gather(matrix a, const size_t *rows, size_t row_count, const size_t *cols,
                  size_t col_count) {
  const matrix some = mat_raw(row_count, col_count);
  for (size_t j = 0; j < col_count; j++)
    for (size_t i = 0; i < row_count; i++)
      *mat_at(some, i, j) = *mat_at(a, rows[i] - 1, cols != NULL ? cols[j] - 1 : j);
  return some;
}

void mat_add_diagonal(matrix a, double value) {
  for (size_t i = 0; i < a.rows; i++)
    *mat_at(a, i, i) += value;
}

double vec_dot(const double *a, const double *b, size_t n) {
  return simd()->dot(a, b, n);
}

double vec_sum(const double *a, size_t n) {
  double sum = 0;
  for (size_t i = 0; i < n; i++)
    sum += a[i];
  return sum;
}

void vec_add(double *y, double factor, const double *x, size_t n) {
  simd()->add_scaled(y, factor, x, n);
}

void vec_multiply(double *y, const double *x, double offset, size_t n) {
  simd()->multiply_each(y, x, offset, n);
}
