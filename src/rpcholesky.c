#include "rpcholesky.h"
#include "arena.h"
#include "host.h"
#include "linalg.h"
#include "multiply.h"

#include <math.h>

enum { PROPOSALS = 120 };

/* A residual below this fraction of its diagonal entry is rounding error. */
static const double NOISE = 1e-13;

typedef struct {
  const kernel *k;
  const double *diagonal;
  double *residual;
  matrix factor;
  size_t *pivots, rank;
  fixed_stream *stream;
} factorisation;

/* The columns of K - F F' at `indices`, on the draws `rows` whose part of F is `factor_rows`. */
static void residual_columns(const factorisation *f, const kernel *rows, matrix factor_rows,
                             const size_t *indices, matrix out) {
  const kernel picked = kernel_select(f->k, indices, out.cols);
  const matrix picked_rows = mat_new(out.cols, f->rank);
  for (size_t i = 0; i < out.cols; i++)
    mat_copy(mat_rows(picked_rows, i, 1), mat_block(f->factor, indices[i], 0, 1, f->rank));
  kernel_block(rows != NULL ? rows : &picked, &picked, out);
  multiply_add(out, -1, rows != NULL ? factor_rows : picked_rows, mat_t(picked_rows));
}

/* Keeps each proposal with probability (its residual now) / (its residual when proposed), so the
 * pivots are distributed as if drawn one at a time. `block` becomes their Cholesky factor. */
static size_t accept_pivots(factorisation *f, const size_t *proposals, matrix block) {
  size_t kept[PROPOSALS], count = 0;
  for (size_t j = 0; j < PROPOSALS && f->rank + count < f->factor.cols; j++) {
    const size_t draw = proposals[j];
    double *const column = mat_at(block, 0, j);
    if (!(column[j] > NOISE * f->diagonal[draw])) {
      f->residual[draw] = count == 0 ? 0 : f->residual[draw];
      continue;
    }
    if (count > 0 && sample_uniform(f->stream) * f->residual[draw] > column[j])
      continue;
    const double root = sqrt(column[j]);
    for (size_t i = j; i < PROPOSALS; i++)
      column[i] /= root;
    for (size_t later = j + 1; later < PROPOSALS; later++)
      vec_add(mat_at(block, later, later), -column[later], column + later, PROPOSALS - later);
    f->pivots[f->rank + count] = draw;
    kept[count++] = j;
  }
  for (size_t j = 0; j < count; j++)
    for (size_t i = j; i < count; i++)
      *mat_at(block, i, j) = *mat_at(block, kept[i], kept[j]);
  return count;
}

static void add_block(factorisation *f, const double *odds) {
  const size_t n = f->k->n;
  const matrix so_far = mat_cols(f->factor, 0, f->rank), block = mat_new(PROPOSALS, PROPOSALS);
  size_t proposals[PROPOSALS];
  sample_independent(n, odds, PROPOSALS, proposals, f->stream);
  residual_columns(f, NULL, so_far, proposals, block);
  const size_t count = accept_pivots(f, proposals, block);
  const matrix added = mat_cols(f->factor, f->rank, count);
  residual_columns(f, f->k, so_far, f->pivots + f->rank, added);
  solve_lower(mat_block(block, 0, 0, count, count), mat_t(added));
  for (size_t j = 0; j < count; j++) {
    const double *const column = mat_at(added, 0, j);
    for (size_t i = 0; i < n; i++)
      f->residual[i] -= column[i] * column[i];
    f->residual[f->pivots[f->rank++]] = 0;
  }
  for (size_t i = 0; i < n; i++)
    if (!(f->residual[i] > NOISE * f->diagonal[i]))
      f->residual[i] = 0;
}

pivoted_factor rpcholesky(const kernel *k, const double *diagonal, const double *weights,
                          size_t max_rank, double tolerance, fixed_stream *stream) {
  factorisation f = {.k = k,
                     .diagonal = diagonal,
                     .residual = arena_zeros(k->n),
                     .factor = mat_wrap(arena_doubles(k->n * max_rank), k->n, max_rank),
                     .pivots = arena_alloc(max_rank, sizeof(size_t)),
                     .stream = stream};
  vec_add(f.residual, 1, diagonal, k->n);
  double *const odds = arena_doubles(k->n);
  while (f.rank < max_rank) {
    for (size_t i = 0; i < k->n; i++)
      odds[i] = f.residual[i] * (weights != NULL ? weights[i] : 1);
    if (!(vec_sum(odds, k->n) > tolerance * (double)k->n))
      break;
    const void *mark = arena_mark();
    add_block(&f, odds);
    arena_release(mark);
    host_poll();
  }
  return (pivoted_factor){mat_cols(f.factor, 0, f.rank), f.pivots};
}
