#include "linalg.h"
#include "arena.h"
#include "library.h"
#include "multiply.h"
#include "simd.h"
#include "threads.h"

#include <float.h>
#include <math.h>

/* A task solves a whole triangle up to TASK_ORDER, for a few sides that stay in its cache. */
enum { SMALL_ORDER = 32, TASK_ORDER = 1024, LEAST_TASK_SIDES = 48, MAX_QR_PASSES = 6 };

/* Halves in units that keep the product's micro-tiles whole. */
static size_t split(size_t n) {
  return n > 48 ? (n + 24) / 48 * 24 : 24;
}

typedef struct {
  matrix triangle, sides;
  bool lower;
  size_t task_sides;
} solve_job;

static void solve_triangle(matrix t, bool lower, matrix b);

static void solve_task(const void *context, size_t task, double *scratch) {
  const solve_job *job = context;
  const size_t first = task * job->task_sides;
  (void)scratch;
  solve_triangle(job->triangle, job->lower,
                 mat_cols(job->sides, first, min_size(job->task_sides, job->sides.cols - first)));
}

static void solve_triangle(matrix t, bool lower, matrix b) {
  const size_t n = t.rows;
  const double side_work = (double)n * (double)(n + SOLVE_ORDER) / 2;
  if (n == 0 || b.cols == 0)
    return;
  const dense_library *const library = library_for(side_work * (double)b.cols, t, b, b);
  if (library != NULL && n <= LIBRARY_BLOCK && b.cols > 1) {
    for (size_t first = 0; first < b.cols; first += LIBRARY_BLOCK)
      library->solve_triangle(t, lower,
                              mat_cols(b, first, min_size(LIBRARY_BLOCK, b.cols - first)));
    return;
  }
  if (n <= TASK_ORDER && b.cols >= LEAST_TASK_SIDES && !in_task()) {
    const solve_job job = {t, b, lower, part_size(b.cols, BLOCK_SIDE / 2, threads_count())};
    parallel_for(solve_task, &job, divide_up(b.cols, job.task_sides),
                 side_work * (double)job.task_sides, 0);
    return;
  }
  if (n <= SOLVE_ORDER) {
    simd()->solve_block(t, lower, b);
    return;
  }
  const size_t half = split(n);
  const size_t early = lower ? 0 : half, n_early = lower ? half : n - half;
  const size_t late = lower ? half : 0, n_late = n - n_early;
  solve_triangle(mat_block(t, early, early, n_early, n_early), lower, mat_rows(b, early, n_early));
  multiply_add(mat_rows(b, late, n_late), -1, mat_block(t, late, early, n_late, n_early),
               mat_rows(b, early, n_early));
  solve_triangle(mat_block(t, late, late, n_late, n_late), lower, mat_rows(b, late, n_late));
}

void solve_lower(matrix l, matrix b) {
  solve_triangle(l, true, b);
}

void solve_lower_transposed(matrix l, matrix b) {
  solve_triangle(mat_t(l), false, b);
}

void solve_cholesky(matrix l, matrix b) {
  solve_lower(l, b);
  solve_lower_transposed(l, b);
}

static bool small_cholesky(matrix a) {
  for (size_t j = 0; j < a.rows; j++) {
    double *const column = mat_at(a, j, j);
    for (size_t k = 0; k < j; k++)
      simd()->add_scaled(column, -*mat_at(a, j, k), mat_at(a, j, k), a.rows - j);
    if (!(column[0] > 0 && isfinite(column[0])))
      return false;
    column[0] = sqrt(column[0]);
    const double scale = 1 / column[0];
    for (size_t i = 1; i < a.rows - j; i++)
      column[i] *= scale;
  }
  return true;
}

bool cholesky(matrix a) {
  const dense_library *const library = library_for(pow((double)a.rows, 3) / 6, a, a, a);
  if (library != NULL && a.rows <= LIBRARY_BLOCK)
    return library->cholesky(a);
  if (a.rows <= SMALL_ORDER)
    return small_cholesky(a);
  const size_t head = split(a.rows), tail = a.rows - head;
  const matrix corner = mat_block(a, 0, 0, head, head), below = mat_block(a, head, 0, tail, head);
  const matrix rest = mat_block(a, head, head, tail, tail);
  if (!cholesky(corner))
    return false;
  solve_lower(corner, mat_t(below));
  add_outer_lower(rest, -1, below);
  return cholesky(rest);
}

void cholesky_shifted(matrix a, double shift) {
  const void *mark = arena_mark();
  const matrix original = mat_clone(a);
  double largest = 0;
  for (size_t i = 0; i < a.rows; i++)
    largest = fmax(largest, *mat_at(a, i, i));
  for (;; shift = fmax(10 * shift, DBL_EPSILON)) {
    for (size_t i = 0; i < a.rows; i++) {
      const double entry = *mat_at(a, i, i);
      *mat_at(a, i, i) += shift * (entry > 0 ? entry : largest > 0 ? largest : 1);
    }
    if (cholesky(a))
      break;
    if (shift > 1e20) {
      mat_fill(a, NAN);
      break;
    }
    mat_copy(a, original);
  }
  arena_release(mark);
}

static double distance_from_identity(matrix lower) {
  double sum = 0;
  for (size_t j = 0; j < lower.cols; j++)
    for (size_t i = j; i < lower.rows; i++) {
      const double difference = *mat_at(lower, i, j) - (i == j);
      sum += difference * difference;
    }
  return sqrt(2 * sum);
}

/* Cholesky QR, repeated: each shifted pass divides the condition number by about 1e7, and a pass
 * on nearly orthonormal columns finishes to rounding. */
void orthonormalize(matrix a, size_t rows) {
  const void *mark = arena_mark();
  const matrix gram = mat_new(a.cols, a.cols);
  bool finished = false;
  for (size_t pass = 0; pass < MAX_QR_PASSES && !finished; pass++) {
    mat_fill(gram, 0);
    add_outer_lower(gram, 1, mat_t(mat_rows(a, 0, rows)));
    finished = distance_from_identity(gram) < 0.5;
    cholesky_shifted(gram, finished ? 0 : 1e-14);
    solve_lower(gram, mat_t(a));
  }
  arena_release(mark);
}
