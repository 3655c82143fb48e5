#define USE_FC_LEN_T
#include "linalg.h"
#include "host.h"
#include "multiply.h"
#include "simd.h"
#include "threads.h"

#include <R_ext/Lapack.h>
#include <float.h>
#include <math.h>

/* Small enough that OpenBLAS does not wake its own threads, which would spin against ours. */
enum { LAPACK_ORDER = 32, SOLVE_TASK_SIDES = 192, MAX_QR_PASSES = 6 };

/* Halves in units that keep the product's micro-tiles whole. */
static size_t split(size_t n) {
  return n > 48 ? (n + 24) / 48 * 24 : 24;
}

typedef struct {
  matrix triangle, sides;
  bool lower;
} solve_job;

static void solve_task(const void *context, size_t task, double *scratch) {
  const solve_job *job = context;
  const size_t first = task * SOLVE_TASK_SIDES;
  (void)scratch;
  simd()->solve_block(
      job->triangle, job->lower,
      mat_cols(job->sides, first, min_size(SOLVE_TASK_SIDES, job->sides.cols - first)));
}

static void solve_triangle(matrix t, bool lower, matrix b) {
  const size_t n = t.rows;
  if (n == 0)
    return;
  if (n <= SOLVE_ORDER) {
    const solve_job job = {t, b, lower};
    parallel_for(solve_task, &job, divide_up(b.cols, SOLVE_TASK_SIDES),
                 (double)(2 * n * n * SOLVE_TASK_SIDES), 0);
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

bool cholesky(matrix a) {
  if (a.rows == 0)
    return true;
  if (a.rows <= LAPACK_ORDER) {
    /* A copy, because LAPACK's 32-bit indices cannot stride across a very large matrix. */
    double buffer[LAPACK_ORDER * LAPACK_ORDER];
    const matrix block = mat_wrap(buffer, a.rows, a.rows);
    const int order = (int)a.rows;
    int info = 0;
    mat_copy(block, a);
    F77_CALL(dpotrf)("L", &order, buffer, &order, &info FCONE);
    mat_copy(a, block);
    return info == 0 && isfinite(*mat_at(a, a.rows - 1, a.rows - 1));
  }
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
  const void *mark = host_mark();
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
  host_release(mark);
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
  const void *mark = host_mark();
  const matrix gram = mat_new(a.cols, a.cols);
  bool finished = false;
  for (size_t pass = 0; pass < MAX_QR_PASSES && !finished; pass++) {
    mat_fill(gram, 0);
    add_outer_lower(gram, 1, mat_t(mat_rows(a, 0, rows)));
    finished = distance_from_identity(gram) < 0.5;
    cholesky_shifted(gram, finished ? 0 : 1e-14);
    solve_lower(gram, mat_t(a));
  }
  host_release(mark);
}
