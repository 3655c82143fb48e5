#include "multiply.h"
#include "sizes.h"
#include "library.h"
#include "simd.h"
#include "threads.h"

#include <string.h>

enum {
  /* Deep products go in slabs, so that no task holds off an interrupt. */
  SLAB_DEPTH = 8 * BLOCK_DEPTH,
  /* A multiple of every path's micro-tile. */
  TASK_UNIT = 24,
  VECTOR_TASK_ROWS = 512,
  DOT_TASK_ROWS = 8
};

typedef struct {
  matrix c, a, b;
  double alpha;
  bool lower;
  size_t task_rows, task_cols;
} product_job;

static void block_task(const void *context, size_t task, double *scratch) {
  const product_job *job = context;
  const size_t row_tasks = divide_up(job->c.rows, job->task_rows);
  const size_t top = task % row_tasks * job->task_rows, left = task / row_tasks * job->task_cols;
  if (job->lower && left > top)
    return;
  const size_t rows = min_size(job->task_rows, job->c.rows - top);
  const size_t cols = min_size(job->task_cols, job->c.cols - left);
  simd()->multiply_block(mat_block(job->c, top, left, rows, cols), job->alpha,
                         mat_rows(job->a, top, rows), mat_cols(job->b, left, cols),
                         job->lower && left == top, scratch);
}

size_t part_size(size_t size, size_t most, size_t parts) {
  const size_t count = divide_up(divide_up(size, most), parts) * parts;
  return divide_up(divide_up(size, count), TASK_UNIT) * TASK_UNIT;
}

static void multiply_by_library(const dense_library *library, product_job job) {
  for (size_t left = 0; left < job.c.cols; left += LIBRARY_BLOCK)
    for (size_t top = job.lower ? left : 0; top < job.c.rows; top += LIBRARY_BLOCK)
      for (size_t k = 0; k < job.a.cols; k += LIBRARY_BLOCK) {
        const matrix c = mat_block(job.c, top, left, min_size(LIBRARY_BLOCK, job.c.rows - top),
                                   min_size(LIBRARY_BLOCK, job.c.cols - left));
        const matrix a = mat_block(job.a, top, k, c.rows, min_size(LIBRARY_BLOCK, job.a.cols - k));
        if (job.lower && top == left)
          library->add_outer_lower(c, job.alpha, a);
        else
          library->multiply_add(c, job.alpha, a, mat_block(job.b, k, left, a.cols, c.cols));
      }
}

static void multiply_blocks(matrix c, double alpha, matrix a, matrix b, bool lower) {
  const dense_library *const library =
      library_for((double)c.rows * (double)c.cols * (double)a.cols, a, b, c);
  if (library != NULL) {
    multiply_by_library(library, (product_job){c, a, b, alpha, lower, 0, 0});
    return;
  }
  const size_t threads = threads_count();
  const bool split_rows = lower || c.rows >= c.cols;
  const size_t rows = part_size(c.rows, BLOCK_SIDE,
                                split_rows ? min_size(lower ? 2 * threads - 1 : threads, 4) : 1);
  const size_t col_parts = divide_up(threads, divide_up(c.rows, rows));
  const size_t cols =
      lower ? rows : part_size(c.cols, BLOCK_SIDE, split_rows ? col_parts : threads);
  const size_t tasks = divide_up(c.rows, rows) * divide_up(c.cols, cols);
  for (size_t k = 0; k < a.cols; k += SLAB_DEPTH) {
    const size_t depth = min_size(SLAB_DEPTH, a.cols - k);
    const product_job job = {c,   mat_cols(a, k, depth), mat_rows(b, k, depth), alpha, lower, rows,
                             cols};
    const double work = (double)rows * (double)cols * (double)depth;
    parallel_for(block_task, &job, tasks, lower ? work / 2 : work, BLOCK_SCRATCH);
  }
}

/* With one right-hand side, packing would cost more than the product. */
static void vector_task(const void *context, size_t task, double *scratch) {
  const product_job *job = context;
  const size_t top = task * job->task_rows, rows = min_size(job->task_rows, job->c.rows - top);
  const matrix a = mat_rows(job->a, top, rows);
  if (a.row_step == 1) {
    memset(scratch, 0, rows * sizeof(double));
    for (size_t k = 0; k < a.cols; k++)
      simd()->add_scaled(scratch, job->b.data[k], mat_at(a, 0, k), rows);
  } else {
    for (size_t i = 0; i < rows; i++)
      scratch[i] = simd()->dot(mat_at(a, i, 0), job->b.data, a.cols);
  }
  for (size_t i = 0; i < rows; i++)
    *mat_at(job->c, top + i, 0) += job->alpha * scratch[i];
}

static void multiply_vector(matrix c, double alpha, matrix a, matrix b) {
  const size_t rows = a.row_step == 1 ? VECTOR_TASK_ROWS : DOT_TASK_ROWS;
  const product_job job = {c, a, b, alpha, false, rows, 1};
  /* Memory, not arithmetic, sets the pace. */
  const double work = 8 * (double)min_size(rows, c.rows) * (double)a.cols;
  parallel_for(vector_task, &job, divide_up(c.rows, rows), work, VECTOR_TASK_ROWS);
}

void multiply_add(matrix c, double alpha, matrix a, matrix b) {
  if (c.rows == 0 || c.cols == 0 || a.cols == 0)
    return;
  if (c.cols == 1 && b.row_step == 1)
    multiply_vector(c, alpha, a, b);
  else if (c.rows == 1 && a.col_step == 1)
    multiply_vector(mat_t(c), alpha, mat_t(b), mat_t(a));
  else if (c.row_step == 1)
    multiply_blocks(c, alpha, a, b, false);
  else
    multiply_blocks(mat_t(c), alpha, mat_t(b), mat_t(a), false);
}

void multiply(matrix c, matrix a, matrix b) {
  mat_fill(c, 0);
  multiply_add(c, 1, a, b);
}

void add_outer_lower(matrix c, double alpha, matrix a) {
  if (c.rows > 0)
    multiply_blocks(c, alpha, a, mat_t(a), true);
}
