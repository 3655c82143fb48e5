/* M holds the diagonal blocks of K + diag(ridge); the last block takes the remainder. */
#include "arena.h"
#include "host.h"
#include "linalg.h"
#include "low_rank.h"

#include <math.h>

typedef struct {
  matrix factors; /* the blocks' Cholesky factors, side by side */
} jacobi_state;

static matrix factor_at(matrix factors, size_t first) {
  const size_t size = min_size(factors.rows, factors.cols - first);
  return mat_block(factors, 0, first, size, size);
}

static void jacobi_solve(const void *context, matrix b) {
  const matrix factors = ((const jacobi_state *)context)->factors;
  for (size_t first = 0; first < b.rows; first += factors.rows) {
    const matrix factor = factor_at(factors, first);
    solve_cholesky(factor, mat_rows(b, first, factor.rows));
  }
}

static precond scalar_jacobi(const precond_request *request) {
  const size_t n = request->k->n;
  double *const diagonal = arena_doubles(n);
  for (size_t i = 0; i < n; i++)
    diagonal[i] = request->diagonal[i] + request->ridge[i];
  return low_rank_plus_diagonal(mat_new(n, 0), diagonal);
}

precond precond_jacobi(const precond_request *request) {
  if (request->block_size == 1)
    return scalar_jacobi(request);
  jacobi_state *const state = arena_alloc(1, sizeof(jacobi_state));
  state->factors = mat_new(request->block_size, request->k->n);
  for (size_t first = 0; first < request->k->n; first += request->block_size) {
    const void *mark = arena_mark();
    const matrix factor = factor_at(state->factors, first);
    const kernel block = kernel_range(request->k, first, factor.rows);
    kernel_lower(&block, factor);
    /* No eigenvalue is above the trace, so this caps the condition number. */
    const double least_ridge = 1e-14 * vec_sum(request->diagonal + first, factor.rows);
    for (size_t i = 0; i < factor.rows; i++)
      *mat_at(factor, i, i) += fmax(request->ridge[first + i], least_ridge);
    cholesky_shifted(factor, 0);
    arena_release(mark);
    host_poll();
  }
  return (precond){.solve = jacobi_solve, .state = state};
}
