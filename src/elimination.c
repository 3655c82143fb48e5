#include "elimination.h"
#include "arena.h"
#include "linalg.h"
#include "multiply.h"

#include <math.h>

/* Takes the orthonormal `basis` out of the `column`, adds what it took to `along`, and
 * returns the length that is left. Once is not enough for a column close to that span. */
static double take_out(matrix basis, matrix column, matrix along) {
  const matrix part = mat_raw(basis.cols, 1);
  for (size_t pass = 0; pass < 2; pass++) {
    multiply(part, mat_t(basis), column);
    multiply_add(column, -1, basis, part);
    for (size_t k = 0; k < basis.cols; k++)
      *mat_at(along, 0, k) += part.data[k];
  }
  return sqrt(vec_dot(column.data, column.data, column.rows));
}

/* Gram-Schmidt. A column with no more than `share` of its length left is passed over. `basis` and
 * the zero `lower` get the factors of the others, which are listed in `kept`. */
static size_t orthogonalize(matrix design, double share, matrix basis, matrix lower, size_t *kept) {
  size_t rank = 0;
  for (size_t j = 0; j < design.cols; j++) {
    const matrix column = mat_cols(basis, rank, 1), along = mat_rows(lower, rank, 1);
    mat_copy(column, mat_cols(design, j, 1));
    mat_fill(along, 0);
    const double before = sqrt(vec_dot(column.data, column.data, column.rows));
    const double length = take_out(mat_cols(basis, 0, rank), column, along);
    if (!(length > share * before))
      continue;
    for (size_t i = 0; i < column.rows; i++)
      column.data[i] *= 1 / length;
    *mat_at(lower, rank, rank) = length;
    kept[rank++] = j;
  }
  return rank;
}

matrix orthogonal_factor(matrix design) {
  const matrix lower = mat_new(design.cols, design.cols);
  orthogonalize(design, 0, mat_raw(design.rows, design.cols), lower,
                arena_alloc(design.cols, sizeof(size_t)));
  return lower;
}

/* The place of the slope with the least evidence, or `count` if every one has enough. */
static size_t weakest(const double *slopes, matrix spread, const size_t *left, size_t count,
                      double least) {
  size_t found = count;
  for (size_t at = 0; at < count; at++) {
    const size_t k = left[at];
    const double evidence = slopes[k] * slopes[k] / fabs(*mat_at(spread, k, k));
    if (evidence < least)
      least = evidence, found = at;
  }
  return found;
}

size_t significant_columns(matrix design, const double *response, elimination_rule rule,
                           size_t *kept) {
  const size_t n = design.rows;
  const matrix basis = mat_raw(n, design.cols), room = mat_new(design.cols, design.cols);
  size_t count = orthogonalize(design, rule.collinear_share, basis, room, kept);
  const matrix lower = mat_block(room, 0, 0, count, count), slopes = mat_new(count, 1);
  const matrix residuals = mat_clone(mat_wrap((double *)response, n, 1));
  const double unexplained = take_out(mat_cols(basis, 0, count), residuals, mat_t(slopes));
  const double noise =
      pow(fmax(unexplained, rule.least_noise * sqrt(vec_dot(response, response, n))), 2) /
      (double)n;
  solve_lower_transposed(lower, slopes);
  const matrix spread = mat_new(count, count);
  mat_add_diagonal(spread, 1);
  solve_cholesky(lower, spread);

  size_t *const left = arena_alloc(count, sizeof(size_t));
  for (size_t k = 0; k < count; k++)
    left[k] = k;
  const double least = rule.evidence * rule.evidence * noise;
  for (size_t at; (at = weakest(slopes.data, spread, left, count, least)) < count;) {
    const size_t gone = left[at];
    for (count--; at < count; at++)
      left[at] = left[at + 1];
    for (size_t a = 0; a < count; a++) {
      const double ratio = *mat_at(spread, left[a], gone) / *mat_at(spread, gone, gone);
      slopes.data[left[a]] -= ratio * slopes.data[gone];
      vec_add(mat_at(spread, 0, left[a]), -ratio, mat_at(spread, 0, gone), spread.rows);
    }
  }
  for (size_t a = 0; a < count; a++)
    kept[a] = kept[left[a]];
  return count;
}
