#include "screen.h"
#include "arena.h"
#include "multiply.h"
#include "threads.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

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
  double *const sizes = arena_zeros(residuals.rows);
  for (size_t j = 0; j < residuals.cols; j++)
    for (size_t i = 0; i < residuals.rows; i++)
      sizes[i] += *mat_at(residuals, i, j) * *mat_at(residuals, i, j);
  for (size_t i = 0; i < residuals.rows; i++)
    sizes[i] = sqrt(sizes[i]);
  mat_scale_rows(noise, sizes);
  return noise;
}

static single_columns new_columns(size_t rows, size_t room) {
  const size_t padded = divide_up(rows, SCREEN_PADDING) * SCREEN_PADDING;
  return (single_columns){arena_alloc(padded * room, sizeof(float)), padded, 0};
}

/* A score is a ratio, so any scale that keeps the values in range will do. */
static double inverse_length(const double *values, size_t count) {
  const double length = sqrt(vec_dot(values, values, count));
  return length > 0 ? 1 / length : 0;
}

static void add_column(single_columns *columns, const double *values, size_t count, double scale) {
  float *const to = columns->data + columns->count++ * columns->rows;
  for (size_t i = 0; i < columns->rows; i++)
    to[i] = i < count ? (float)(scale * values[i]) : 0;
}

products new_products(matrix factors, size_t most_parents, bool paired) {
  const size_t room = most_parents + simd()->screen_width;
  products all = {new_columns(factors.rows, factors.cols), new_columns(factors.rows, room),
                  new_columns(factors.rows, paired ? room : 0)};
  for (size_t j = 0; j < factors.cols; j++) {
    const double *const factor = mat_at(factors, 0, j);
    add_column(&all.factors, factor, factors.rows, inverse_length(factor, factors.rows));
  }
  return all;
}

void add_to_panels(single_columns *panels, matrix values) {
  const size_t width = simd()->screen_width;
  for (size_t j = 0; j < values.cols; j++, panels->count++) {
    const size_t lane = panels->count % width;
    float *const panel = panels->data + (panels->count - lane) * panels->rows;
    const double *const column = mat_at(values, 0, j), scale = inverse_length(column, values.rows);
    if (lane == 0)
      memset(panel, 0, width * panels->rows * sizeof(float));
    for (size_t i = 0; i < values.rows; i++)
      panel[i * width + lane] = (float)(scale * column[i]);
  }
}

typedef struct {
  single_columns panels, factors, probes;
  size_t signals; /* the first probes; the rest are noise */
  size_t task_factors;
  matrix scores; /* factor by panel column */
} score_job;

static void score_task(const void *context, size_t task, double *scratch) {
  const score_job *job = context;
  const size_t first = task * job->task_factors, width = simd()->screen_width;
  const single_columns factors = {job->factors.data + first * job->factors.rows, job->factors.rows,
                                  min_size(job->task_factors, job->factors.count - first)};
  const size_t step = divide_up(job->panels.count, width) * width;
  const size_t room = factors.count * job->probes.count + SCREEN_PADDING;
  float *const sums = arena_alloc(room * step, sizeof(float));
  (void)scratch;
  simd()->screen_block(job->panels, factors, job->probes,
                       arena_alloc(room * SCREEN_DEPTH, sizeof(float)), sums);
  for (size_t i = 0; i < factors.count; i++)
    for (size_t j = 0; j < job->panels.count; j++) {
      double squares[2] = {0, 0};
      for (size_t k = 0; k < job->probes.count; k++) {
        const double inner = sums[(i * job->probes.count + k) * step + j];
        squares[k >= job->signals] += inner * inner;
      }
      *mat_at(job->scores, first + i, j) = squares[1] > 0 ? squares[0] / squares[1] : 0;
    }
}

static matrix score_panels(single_columns panels, single_columns factors, single_columns probes,
                           size_t signals) {
  const size_t each = probes.count > SCREEN_PADDING ? 2 : 4;
  const score_job job = {panels,  factors, probes,
                         signals, each,    mat_new(factors.count, panels.count)};
  parallel_for(score_task, &job, panels.count > 0 ? divide_up(factors.count, each) : 0,
               (double)(each * probes.count) * (double)panels.rows * (double)panels.count / 2, 0);
  return job.scores;
}

static matrix score_products(products all, const term *parents, screen_probes given) {
  const size_t rows = given.signal.rows, signals = given.signal.cols;
  single_columns probes = new_columns(rows, signals + given.noise.cols), one = new_columns(rows, 1);
  for (size_t k = 0; k < signals + given.noise.cols; k++)
    add_column(&probes,
               k < signals ? mat_at(given.signal, 0, k) : mat_at(given.noise, 0, k - signals), rows,
               1);
  for (size_t i = 0; i < one.rows; i++)
    one.data[i] = 1;
  one.count = 1;
  const matrix scores = score_panels(all.parents, all.factors, probes, signals);
  const matrix raised = score_panels(all.raised, one, probes, signals);
  for (size_t j = 0; j < raised.cols; j++)
    *mat_at(scores, parents[j].direction, j) = raised.data[j];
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

size_t screen_products(products all, const term *parents, screen_probes probes, term *pool,
                       size_t size) {
  const void *mark = arena_mark();
  const matrix scores = score_products(all, parents, probes);
  /* Several parents can lead to one product. */
  ranked *const best = arena_alloc(8 * size, sizeof(ranked));
  const size_t ranks = rank_scores(scores, best, 4 * size);
  size_t count = 0;
  for (size_t k = 0; k < ranks && count < size; k++) {
    const term parent = parents[best[k].at / scores.rows];
    if (parent.degree == MAX_DEGREE)
      continue;
    pool[count] = term_times(parent, best[k].at % scores.rows);
    count +=
        !is_among(pool + count, pool, count) && !is_among(pool + count, parents, all.parents.count);
  }
  arena_release(mark);
  return count;
}
