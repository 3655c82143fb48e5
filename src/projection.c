#include "projection.h"
#include "linalg.h"
#include "multiply.h"

projection projection_new(matrix constraints, precond m) {
  const size_t n = constraints.rows - 1, count = constraints.cols;
  const matrix carried = mat_clone(constraints);
  orthonormalize(carried, n);
  projection p = {.m = m,
                  .basis = mat_rows(carried, 0, n),
                  .target = mat_clone(mat_t(mat_rows(carried, n, 1))),
                  .factor = mat_new(count, count),
                  .work = mat_new(count, 1)};
  p.solved = mat_clone(p.basis);
  m.solve(m.state, p.solved);
  multiply(p.factor, mat_t(p.basis), p.solved);
  cholesky_shifted(p.factor, 0);
  return p;
}

void projection_restore(const projection *p, matrix w) {
  mat_copy(p->work, p->target);
  multiply_add(p->work, -1, mat_t(p->basis), w);
  multiply_add(w, 1, p->basis, p->work);
}

void projection_start(const projection *p, matrix w) {
  mat_copy(p->work, p->target);
  solve_cholesky(p->factor, p->work);
  multiply(w, p->solved, p->work);
  projection_restore(p, w);
}

void projection_apply(const projection *p, matrix gradient, matrix explained, matrix direction) {
  multiply(p->work, mat_t(p->solved), gradient);
  solve_cholesky(p->factor, p->work);
  multiply(direction, p->basis, p->work);
  vec_add(explained.data, 1, direction.data, gradient.rows);
  vec_add(gradient.data, -1, direction.data, gradient.rows);
  mat_copy(direction, gradient);
  p->m.solve(p->m.state, direction);
  /* An ill-conditioned M leaves the direction slightly off the constraints. */
  multiply(p->work, mat_t(p->basis), direction);
  multiply_add(direction, -1, p->basis, p->work);
}
