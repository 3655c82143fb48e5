#include "conditional.h"

#include "sizes.h"
#include "threads.h"

#include <math.h>
#include <string.h>

/* Neighbouring draws share cache lines, so they go to one thread. */
enum { DRAWS_PER_TASK = 16 };

static const double log_two_pi = 1.8378770664093453;

static size_t entry_count(const conditional *model) {
  return model->pattern.starts[model->pattern.cols];
}

static double factor_work(const conditional *model) {
  double work = (double)model->coefficients.rows;
  for (size_t j = 0; j < model->pattern.cols; j++) {
    const double size = (double)(model->pattern.starts[j + 1] - model->pattern.starts[j]);
    work += size * size;
  }
  return work;
}

/* Fills `system` with the factor of a draw's Q, and then its b. */
static bool factor_draw(const conditional *model, size_t draw, double *system) {
  memset(system, 0, (entry_count(model) + model->pattern.cols) * sizeof(double));
  const double *const coefficients = mat_at(model->coefficients, 0, model->folds[draw]);
  for (size_t t = 0; t < model->coefficients.rows; t++)
    system[model->term_entries[t]] +=
        coefficients[t] * *mat_at(model->factors, draw, model->term_factors[t]);
  return sparse_factor(model->pattern, system);
}

typedef struct {
  const conditional *model;
  effect_draws draws;
  integrated result;
} integration_job;

/* v' Q v */
static double square_in(sparse_pattern pattern, const double *factor, const double *v) {
  double total = 0;
  for (size_t j = 0; j < pattern.cols; j++) {
    const size_t first = pattern.starts[j];
    double along = v[j];
    for (size_t at = first + 1; at < pattern.starts[j + 1]; at++)
      along += factor[at] * v[pattern.rows[at]];
    total += factor[first] * along * along;
  }
  return total;
}

static void integrate_draw(const integration_job *job, size_t draw, double *scratch) {
  const conditional *const model = job->model;
  const integrated result = job->result;
  const size_t d = model->pattern.cols, entries = entry_count(model);
  double *const factor = scratch, *const mean = factor + entries, *const inverse = mean + d;
  double *const pull = inverse + entries, *const middle = pull + d, *const offset = middle + d;
  if (!factor_draw(model, draw, factor)) {
    const matrix all[] = {result.pull, result.mean, result.by_factor, result.misfit,
                          result.log_normal};
    for (size_t k = 0; k < sizeof all / sizeof *all; k++)
      mat_fill(mat_rows(all[k], draw, 1), NAN);
    return;
  }
  for (size_t j = 0; j < d; j++)
    pull[j] = *mat_at(job->draws.grad, draw, job->draws.columns[j]);
  sparse_solve(model->pattern, factor, pull);
  sparse_solve(model->pattern, factor, mean);
  sparse_inverse(model->pattern, factor, inverse);
  double log_volume = 0;
  for (size_t j = 0; j < d; j++) {
    const double effect = *mat_at(job->draws.x, draw, job->draws.columns[j]);
    *mat_at(result.pull, draw, j) = pull[j];
    *mat_at(result.mean, draw, j) = mean[j];
    middle[j] = (mean[j] + effect) / 2;
    offset[j] = effect - mean[j];
    log_volume += log_two_pi - log(factor[model->pattern.starts[j]]);
  }
  *mat_at(result.log_normal, draw, 0) =
      -(square_in(model->pattern, factor, offset) + log_volume) / 2;
  /* With the pull added this is S e, whose square in Q is the misfit. */
  for (size_t j = 0; j < d; j++)
    offset[j] += pull[j];
  *mat_at(result.misfit, draw, 0) = square_in(model->pattern, factor, offset);

  mat_fill(mat_rows(result.by_factor, draw, 1), 0);
  const double *const coefficients = mat_at(model->coefficients, 0, model->folds[draw]);
  for (size_t t = 0; t < model->coefficients.rows; t++) {
    const size_t row = model->term_rows[t], col = model->term_cols[t], at = model->term_entries[t];
    const double change = at >= entries
                              ? pull[row]
                              : -(middle[row] * pull[col] + middle[col] * pull[row] + inverse[at]) /
                                    (row == col ? 2 : 1);
    *mat_at(result.by_factor, draw, model->term_factors[t]) += coefficients[t] * change;
  }
}

static void integration_task(const void *context, size_t task, double *scratch) {
  const integration_job *const job = context;
  const size_t end = min_size((task + 1) * DRAWS_PER_TASK, job->draws.x.rows);
  for (size_t draw = task * DRAWS_PER_TASK; draw < end; draw++)
    integrate_draw(job, draw, scratch);
}

void integrate_effects(const conditional *model, effect_draws draws, integrated result) {
  parallel_for(integration_task, &(integration_job){model, draws, result},
               divide_up(draws.x.rows, DRAWS_PER_TASK), 20 * DRAWS_PER_TASK * factor_work(model),
               2 * entry_count(model) + 4 * model->pattern.cols);
}

typedef struct {
  const conditional *model;
  matrix normals, effects, log_normal;
} drawing_job;

/* With Q = L D L', the offset from the mean solves L' offset = D^(-1/2) normals. */
static void drawing_task(const void *context, size_t draw, double *scratch) {
  const drawing_job *const job = context;
  const sparse_pattern pattern = job->model->pattern;
  double *const factor = scratch, *const mean = factor + entry_count(job->model);
  double *const offset = mean + pattern.cols, *const log_normal = mat_at(job->log_normal, draw, 0);
  if (!factor_draw(job->model, draw, factor)) {
    mat_fill(mat_rows(job->effects, draw, 1), NAN);
    *log_normal = NAN;
    return;
  }
  sparse_solve(pattern, factor, mean);
  *log_normal = 0;
  for (size_t j = pattern.cols; j-- > 0;) {
    const double normal = *mat_at(job->normals, draw, j), precision = factor[pattern.starts[j]];
    offset[j] = normal / sqrt(precision);
    for (size_t at = pattern.starts[j] + 1; at < pattern.starts[j + 1]; at++)
      offset[j] -= factor[at] * offset[pattern.rows[at]];
    *mat_at(job->effects, draw, j) = mean[j] + offset[j];
    *log_normal -= (normal * normal + log_two_pi - log(precision)) / 2;
  }
}

void draw_effects(const conditional *model, matrix normals, matrix effects, matrix log_normal) {
  parallel_for(drawing_task, &(drawing_job){model, normals, effects, log_normal}, normals.rows,
               10 * factor_work(model), entry_count(model) + 2 * model->pattern.cols);
}

typedef struct {
  const conditional *model;
  sparse_pattern pattern;
  draw_loadings loadings;
  matrix variances;
} variance_job;

static double loading_at(draw_loadings loadings, size_t entry, size_t draw) {
  double sum = 0;
  for (size_t m = 0; m < loadings.terms.cols; m++)
    sum += *mat_at(loadings.by_term, entry, m) * *mat_at(loadings.terms, draw, m);
  return sum;
}

static void variance_task(const void *context, size_t task, double *scratch) {
  const variance_job *const job = context;
  const size_t end = min_size((task + 1) * DRAWS_PER_TASK, job->variances.rows);
  double *const side = scratch + entry_count(job->model);
  for (size_t draw = task * DRAWS_PER_TASK; draw < end; draw++) {
    if (!factor_draw(job->model, draw, scratch)) {
      mat_fill(mat_rows(job->variances, draw, 1), NAN);
      continue;
    }
    memset(side, 0, job->model->pattern.cols * sizeof(double));
    for (size_t k = 0; k < job->pattern.cols; k++) {
      const size_t first = job->pattern.starts[k], count = job->pattern.starts[k + 1] - first;
      for (size_t at = first; at < first + count; at++)
        side[job->pattern.rows[at]] = loading_at(job->loadings, at, draw);
      *mat_at(job->variances, draw, k) =
          sparse_inverse_form(job->model->pattern, scratch, side, job->pattern.rows + first, count);
    }
  }
}

void conditional_variances(const conditional *model, sparse_pattern pattern, draw_loadings loadings,
                           matrix variances) {
  const double work =
      factor_work(model) + (double)(pattern.starts[pattern.cols] * loadings.terms.cols);
  parallel_for(variance_task, &(variance_job){model, pattern, loadings, variances},
               divide_up(variances.rows, DRAWS_PER_TASK), 10 * DRAWS_PER_TASK * work,
               entry_count(model) + model->pattern.cols);
}
