#include "low_rank.h"
#include "arena.h"
#include "host.h"
#include "linalg.h"
#include "multiply.h"

#include <math.h>

/* Caps the condition number of M near 1e14, beyond which rounding could make it indefinite. */
static const double MIN_EIGENVALUE = 1e-14;

typedef struct {
  matrix basis;
  double *inverse_root;
} low_rank_state;

/* With S = D^(-1/2), and Q the top of the orthonormalised [S F; I], M^-1 = S (I - Q Q') S.
 * Woodbury's formula gives the same, but squares the condition number on the way. */
static void low_rank_solve(const void *context, matrix b) {
  const low_rank_state *state = context;
  const void *mark = arena_mark();
  const matrix coefficients = mat_new(state->basis.cols, b.cols);
  mat_scale_rows(b, state->inverse_root);
  multiply_add(coefficients, 1, mat_t(state->basis), b);
  multiply_add(b, MIN_EIGENVALUE - 1, state->basis, coefficients);
  mat_scale_rows(b, state->inverse_root);
  arena_release(mark);
}

precond low_rank_plus_diagonal(matrix factor, const double *diagonal) {
  const size_t n = factor.rows, rank = factor.cols;
  low_rank_state *const state = arena_alloc(1, sizeof(low_rank_state));
  const matrix stacked = mat_new(n + rank, rank);
  *state = (low_rank_state){mat_rows(stacked, 0, n), arena_doubles(n)};
  for (size_t i = 0; i < n; i++)
    state->inverse_root[i] = 1 / sqrt(diagonal[i]);
  mat_copy(state->basis, factor);
  mat_scale_rows(state->basis, state->inverse_root);
  mat_add_diagonal(mat_rows(stacked, n, rank), 1);
  orthonormalize(stacked, n + rank);
  return (precond){.solve = low_rank_solve, .state = state, .rank = rank};
}

double *low_rank_residual(const double *diagonal, matrix factor) {
  double *const residual = arena_zeros(factor.rows);
  for (size_t j = 0; j < factor.cols; j++) {
    const double *const column = mat_at(factor, 0, j);
    for (size_t i = 0; i < factor.rows; i++)
      residual[i] += column[i] * column[i];
    host_poll();
  }
  for (size_t i = 0; i < factor.rows; i++)
    residual[i] = fmax(diagonal[i] - residual[i], 0);
  return residual;
}

precond low_rank_precond(const precond_request *request, matrix factor, bool keep_diagonal) {
  const size_t n = factor.rows;
  double *const diagonal = low_rank_residual(request->diagonal, factor);
  /* Left to us, the nugget stands in for what F misses: the mean of its eigenvalues. */
  const double missed = fmax(vec_sum(diagonal, n), MIN_EIGENVALUE * vec_sum(request->diagonal, n));
  const double nugget = request->nugget > 0 ? request->nugget : missed / (double)n;
  for (size_t i = 0; i < n; i++)
    diagonal[i] = (keep_diagonal ? diagonal[i] : 0) + nugget + request->ridge[i];
  precond m = low_rank_plus_diagonal(factor, diagonal);
  m.nugget = nugget;
  return m;
}

void nystrom_factor(matrix sketch, matrix core) {
  cholesky_shifted(core, MIN_EIGENVALUE);
  solve_lower(core, mat_t(sketch));
}

matrix nystrom_from_pivots(const kernel *k, const size_t *pivots, size_t rank) {
  const kernel picked = kernel_select(k, pivots, rank);
  const matrix sketch = mat_new(k->n, rank), core = mat_new(rank, rank);
  kernel_block(k, &picked, sketch);
  kernel_lower(&picked, core);
  nystrom_factor(sketch, core);
  return sketch;
}

matrix nystrom_from_test_matrix(action times_k, matrix test) {
  const matrix sketch = mat_new(test.rows, test.cols), core = mat_new(test.cols, test.cols);
  times_k.apply(times_k.state, test, sketch);
  multiply(core, mat_t(test), sketch);
  nystrom_factor(sketch, core);
  return sketch;
}
