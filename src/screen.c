#include "screen.h"
#include "host.h"
#include "multiply.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

typedef struct {
  double score;
  size_t at;
} ranked;

/* A fixed scramble, so that an estimate does not depend on R's random numbers. */
static double scrambled_sign(uint64_t key) {
  for (size_t pass = 0; pass < 3; pass++) {
    key = (key + 1) * UINT64_C(6364136223846793005);
    key ^= key >> 29;
  }
  return key >> 63 ? 1 : -1;
}

static matrix random_signs(size_t rows, size_t cols, size_t round) {
  const matrix signs = mat_new(rows, cols);
  for (size_t i = 0; i < rows * cols; i++)
    signs.data[i] = scrambled_sign(((uint64_t)round << 32) + i);
  return signs;
}

matrix mix_columns(matrix residuals, size_t count, size_t round) {
  if (residuals.cols <= count)
    return residuals;
  const matrix mixed = mat_new(residuals.rows, count);
  multiply(mixed, residuals, random_signs(residuals.cols, count, round));
  return mixed;
}

matrix scramble_signs(matrix residuals, size_t count, size_t round) {
  const matrix noise = random_signs(residuals.rows, count, round);
  double *const sizes = host_zeros(residuals.rows);
  for (size_t j = 0; j < residuals.cols; j++)
    for (size_t i = 0; i < residuals.rows; i++)
      sizes[i] += *mat_at(residuals, i, j) * *mat_at(residuals, i, j);
  for (size_t i = 0; i < residuals.rows; i++)
    sizes[i] = sqrt(sizes[i]);
  mat_scale_rows(noise, sizes);
  return noise;
}

typedef struct {
  matrix factors, parents; /* their values */
  matrix own;              /* each parent's product with the factor that it moves, if paired */
  const term *terms;
} products;

/* Factor by parent: the squares of each product's inner products with the columns of `probes`. */
static matrix sum_squares(products all, matrix probes) {
  const matrix sums = mat_new(all.factors.cols, all.parents.cols);
  const void *mark = host_mark();
  const bool weigh_factors = all.factors.cols <= all.parents.cols;
  const matrix narrow = weigh_factors ? all.factors : all.parents, weighted = mat_clone(narrow);
  const matrix inner = mat_clone(sums), own_inner = mat_new(all.own.cols, probes.cols);
  multiply(own_inner, mat_t(all.own), probes);
  for (size_t k = 0; k < probes.cols; k++) {
    mat_copy(weighted, narrow);
    mat_scale_rows(weighted, mat_at(probes, 0, k));
    multiply(inner, mat_t(weigh_factors ? weighted : all.factors),
             weigh_factors ? all.parents : weighted);
    for (size_t j = 0; j < all.own.cols; j++)
      *mat_at(inner, all.terms[j].direction, j) = *mat_at(own_inner, j, k);
    for (size_t i = 0; i < sums.rows * sums.cols; i++)
      sums.data[i] += inner.data[i] * inner.data[i];
  }
  host_release(mark);
  return sums;
}

static matrix score_products(products all, screen_probes probes) {
  const matrix scores = sum_squares(all, probes.signal), chance = sum_squares(all, probes.noise);
  for (size_t i = 0; i < scores.rows * scores.cols; i++)
    scores.data[i] = chance.data[i] > 0 ? scores.data[i] / chance.data[i] : 0;
  return scores;
}

static int best_first(const void *left, const void *right) {
  const ranked *a = left, *b = right;
  if (a->score != b->score)
    return a->score < b->score ? 1 : -1;
  return (a->at > b->at) - (a->at < b->at);
}

/* Keeps the `most` highest scores, by sorting whenever twice as many have gathered. */
static size_t rank_scores(matrix scores, ranked *best, size_t most) {
  size_t count = 0;
  double least = 0;
  for (size_t at = 0; at < scores.rows * scores.cols; at++) {
    if (scores.data[at] > least)
      best[count++] = (ranked){scores.data[at], at};
    if (count == 2 * most) {
      qsort(best, count, sizeof(ranked), best_first);
      count = most;
      least = best[count - 1].score;
    }
  }
  qsort(best, count, sizeof(ranked), best_first);
  return min_size(count, most);
}

static bool is_among(const term *wanted, const term *terms, size_t count) {
  for (size_t k = 0; k < count; k++)
    if (same_term(wanted, terms + k))
      return true;
  return false;
}

size_t screen_products(matrix factors, term_list parents, screen_probes probes, term *pool,
                       size_t size) {
  const void *mark = host_mark();
  const matrix scores =
      score_products((products){factors, parents.values, parents.raised, parents.terms}, probes);
  /* Several parents can lead to one product. */
  ranked *const best = host_alloc(8 * size, sizeof(ranked));
  const size_t ranks = rank_scores(scores, best, 4 * size);
  size_t count = 0;
  for (size_t k = 0; k < ranks && count < size; k++) {
    const term parent = parents.terms[best[k].at / scores.rows];
    if (parent.degree == MAX_DEGREE)
      continue;
    pool[count] = term_times(parent, best[k].at % scores.rows);
    count += !is_among(pool + count, pool, count) &&
             !is_among(pool + count, parents.terms, parents.values.cols);
  }
  host_release(mark);
  return count;
}
