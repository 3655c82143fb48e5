#include "select.h"
#include "arena.h"

#include <math.h>

/* A candidate with less than this share of itself left is lost in rounding. */
static const double LEAST_NEW_SHARE = 1e-11;

/* The most useful candidate, or their number if none is worth more than `least`. */
static size_t best_candidate(candidates pool, const double *left, const double *errors,
                             double least, double *worth) {
  const size_t size = pool.gram.rows;
  for (size_t i = 0; i < size; i++)
    worth[i] = 0;
  for (size_t j = 0; j < pool.inner.cols; j++) {
    const double *const inner = mat_at(pool.inner, 0, j);
    const double weight = 1 / fmax(errors[j], LEAST_NEW_SHARE);
    for (size_t i = 0; i < size; i++)
      worth[i] += weight * inner[i] * inner[i];
  }
  size_t best = size;
  for (size_t i = 0; i < size; i++)
    if (left[i] > LEAST_NEW_SHARE * pool.squares[i] && worth[i] > least * left[i]) {
      least = worth[i] / left[i];
      best = i;
    }
  return best;
}

size_t select_forward(candidates pool, double least, size_t *picked, size_t most) {
  const void *mark = arena_mark();
  const size_t size = pool.gram.rows;
  const matrix factor = mat_new(size, most);
  double *const left = arena_doubles(size), *const worth = arena_doubles(size);
  double *const errors = arena_doubles(pool.inner.cols);
  for (size_t i = 0; i < size; i++)
    left[i] = *mat_at(pool.gram, i, i);
  for (size_t j = 0; j < pool.inner.cols; j++)
    errors[j] = 1;

  size_t count = 0;
  for (; count < most; count++) {
    const size_t best = best_candidate(pool, left, errors, least, worth);
    if (best == size)
      break;
    picked[count] = best;
    /* One step of a pivoted Cholesky factorisation. */
    const double scale = 1 / sqrt(left[best]);
    double *const column = mat_at(factor, 0, count);
    vec_add(column, scale, mat_at(pool.gram, 0, best), size);
    for (size_t k = 0; k < count; k++)
      vec_add(column, -scale * *mat_at(factor, best, k), mat_at(factor, 0, k), size);
    for (size_t j = 0; j < pool.inner.cols; j++) {
      const double step = scale * *mat_at(pool.inner, best, j);
      vec_add(mat_at(pool.inner, 0, j), -step, column, size);
      errors[j] -= step * step;
    }
    for (size_t i = 0; i < size; i++)
      left[i] -= column[i] * column[i];
    left[best] = 0;
  }
  arena_release(mark);
  return count;
}
