/* M is K + diag(ridge) itself, so the iteration only polishes. */
#include "dense.h"
#include "arena.h"
#include "linalg.h"
#include "precond.h"

static void direct_solve(const void *factor, matrix b) {
  solve_cholesky(*(const matrix *)factor, b);
}

precond precond_direct(const precond_request *request) {
  matrix *const factor = arena_alloc(1, sizeof(matrix));
  double shift = request->nugget;
  *factor = mat_new(request->k->n, request->k->n);
  dense_factor(request->k, request->ridge, &shift, *factor);
  return (precond){.solve = direct_solve, .state = factor, .rank = request->k->n, .nugget = shift};
}
