#include "grow.h"
#include "arena.h"
#include "linalg.h"
#include "multiply.h"
#include "screen.h"
#include "select.h"
#include "threads.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* One bad round can be one wild draw, so growth ends only after this many in a row. */
enum { PATIENCE = 2 };

typedef struct {
  term_table table;
  growth_limits limits;
  bool weighted;
  /* Every direction is a parent from the start, and the chosen terms follow. */
  term *parents;
  products screened;
  size_t seeds, chosen;
  matrix basis;     /* the constant and the chosen terms, orthonormal on the fitted rows */
  matrix residuals; /* of length 1 on the fitted rows */
  double *log_scales;
} grower;

static matrix fitted(const grower *g, matrix a) {
  return mat_rows(a, 0, g->limits.fitted_rows);
}

static void evaluate_weighted(const grower *g, const term *terms, matrix values) {
  evaluate_terms(g->table, terms, values);
  if (g->weighted)
    mat_scale_rows(values, g->limits.weights);
}

static void project_out(const grower *g, matrix basis, matrix a) {
  const matrix along = mat_new(basis.cols, a.cols);
  multiply(along, mat_t(fitted(g, basis)), fitted(g, a));
  multiply_add(a, -1, basis, along);
}

/* Takes new columns of the basis out of the residuals, and returns the mean log error left. */
static double update_residuals(const grower *g, matrix fresh) {
  const size_t n = g->residuals.rows, split = g->limits.fitted_rows;
  project_out(g, fresh, g->residuals);
  double total = 0;
  for (size_t j = 0; j < g->residuals.cols; j++) {
    double *const residual = mat_at(g->residuals, 0, j), error = DBL_MIN;
    const double length = fmax(sqrt(vec_dot(residual, residual, split)), DBL_EPSILON);
    const double scale = 1 / length;
    for (size_t i = 0; i < n; i++)
      residual[i] *= scale;
    g->log_scales[j] += log(length);
    /* Absolute values, since squares would leave the decision to the wildest draw. */
    for (size_t i = split; i < n; i++)
      error += fabs(residual[i]) * g->limits.weights[i];
    total += g->log_scales[j] + log(error);
  }
  return total / (double)g->residuals.cols;
}

/* Adds the best of a pool to the basis, and returns the basis's new columns. */
static matrix take_best(grower *g, const term *pool, size_t size, size_t most, double least) {
  const size_t n = g->basis.rows;
  const matrix basis = mat_cols(g->basis, 0, 1 + g->chosen);
  const matrix values = mat_raw(n, size), own = fitted(g, values);
  const matrix along = mat_new(basis.cols, size), gram = mat_new(size, size);
  const matrix inner = mat_new(size, g->residuals.cols);
  double *const squares = arena_doubles(size);
  evaluate_weighted(g, pool, values);
  multiply(along, mat_t(fitted(g, basis)), own);
  multiply(inner, mat_t(own), fitted(g, g->residuals));
  add_outer_lower(gram, 1, mat_t(own));
  for (size_t k = 0; k < size; k++)
    squares[k] = *mat_at(gram, k, k);
  add_outer_lower(gram, -1, mat_t(along));
  mat_mirror_lower(gram);

  most = min_size(min_size(most, size), g->limits.most_terms - g->chosen);
  size_t *const picked = arena_alloc(most, sizeof(size_t));
  const size_t count = select_forward((candidates){gram, inner, squares}, least, picked, most);
  const matrix fresh = mat_cols(g->basis, basis.cols, count), known = mat_new(basis.cols, count);
  for (size_t k = 0; k < count; k++) {
    g->parents[g->seeds + g->chosen++] = pool[picked[k]];
    mat_copy(mat_cols(fresh, k, 1), mat_cols(values, picked[k], 1));
    mat_copy(mat_cols(known, k, 1), mat_cols(along, picked[k], 1));
  }
  if (count > 0) {
    multiply_add(fresh, -1, basis, known);
    /* Twice, because a term can be very close to the span of the earlier ones. */
    project_out(g, basis, fresh);
    orthonormalize(fresh, g->limits.fitted_rows);
  }
  return fresh;
}

static matrix first_round(grower *g) {
  const size_t d = g->table.directions.cols;
  const size_t size = d + (g->table.paired ? min_size(d, g->table.factors.cols) : 0);
  term *const pool = arena_alloc(size, sizeof(term));
  for (size_t j = 0; j < size; j++)
    pool[j] = j < d ? (term){.direction = j} : term_times(pool[j - d], j - d);
  if (g->limits.all_directions)
    return take_best(g, pool, size, size, -1);
  return take_best(g, pool, size, size, g->limits.least_worth);
}

/* Brings the screen up to date with the parents. */
static void add_parents(grower *g) {
  const void *mark = arena_mark();
  const size_t known = g->screened.parents.count, count = g->seeds + g->chosen - known;
  const matrix values = mat_raw(g->basis.rows, count);
  evaluate_weighted(g, g->parents + known, values);
  add_to_panels(&g->screened.parents, fitted(g, values));
  if (g->table.paired) {
    term *const raised = arena_alloc(count, sizeof(term));
    for (size_t k = 0; k < count; k++) {
      const term parent = g->parents[known + k];
      raised[k] = parent.degree < MAX_DEGREE ? term_times(parent, parent.direction) : parent;
    }
    evaluate_weighted(g, raised, values);
    add_to_panels(&g->screened.raised, fitted(g, values));
  }
  arena_release(mark);
}

static matrix later_round(grower *g, size_t round) {
  add_parents(g);
  const matrix signal = mix_columns(fitted(g, g->residuals), g->limits.probes, round);
  const matrix noise = scramble_signs(signal, g->limits.noise_probes, round);
  project_out(g, fitted(g, mat_cols(g->basis, 0, 1 + g->chosen)), noise);
  term *const pool = arena_alloc(g->limits.pool_size, sizeof(term));
  const size_t size = screen_products(g->screened, g->parents, (screen_probes){signal, noise}, pool,
                                      g->limits.pool_size);
  return take_best(g, pool, size, g->limits.per_round, g->limits.least_worth);
}

/* A response that is even in a factor shows nothing of it, so no product reaches its square. */
static matrix squares_round(grower *g) {
  const size_t size = g->table.factors.cols;
  term *const pool = arena_alloc(size, sizeof(term));
  for (size_t j = 0; j < size; j++)
    pool[j] = term_times(term_times((term){.direction = 0}, j), j);
  return take_best(g, pool, size, g->limits.per_round, g->limits.least_worth);
}

static grower new_grower(term_table table, matrix responses, growth_limits limits) {
  const size_t n = responses.rows, seeds = limits.all_directions ? 0 : table.directions.cols;
  const size_t room = seeds + limits.most_terms;
  bool weighted = false;
  for (size_t i = 0; i < n; i++)
    weighted = weighted || limits.weights[i] != 1;
  const grower g = {
      .table = table,
      .limits = limits,
      .weighted = weighted,
      .parents = arena_alloc(room, sizeof(term)),
      .screened = new_products(mat_rows(table.factors, 0, limits.fitted_rows), room, table.paired),
      .seeds = seeds,
      .basis = mat_raw(n, 1 + limits.most_terms),
      .residuals = mat_clone(responses),
      .log_scales = arena_zeros(responses.cols)};
  for (size_t j = 0; j < seeds; j++)
    g.parents[j] = (term){.direction = j};
  mat_scale_rows(g.residuals, limits.weights);
  const double length = sqrt(vec_dot(limits.weights, limits.weights, limits.fitted_rows));
  for (size_t i = 0; i < n; i++)
    *mat_at(g.basis, i, 0) = limits.weights[i] / length;
  return g;
}

growth grow_terms(term_table table, matrix responses, growth_limits limits) {
  grower g = new_grower(table, responses, limits);
  const double start = update_residuals(&g, mat_cols(g.basis, 0, 1));
  growth best = {g.parents + g.seeds, 0, 1};
  size_t failures = 0;
  for (size_t round = 0; round <= limits.most_rounds && failures < PATIENCE; round++) {
    const void *mark = arena_mark();
    matrix fresh = round == 0 ? first_round(&g) : later_round(&g, round);
    if (round == 1 && !table.paired && fresh.cols == 0)
      fresh = squares_round(&g);
    const double error = exp(update_residuals(&g, fresh) - start);
    arena_release(mark);
    failures = round == 0 || error < best.error * exp(-limits.least_gain) ? 0 : failures + 1;
    if (error < best.error)
      best = (growth){best.terms, g.chosen, error};
    if (limits.report != NULL)
      limits.report(limits.context);
    if ((round > 0 && fresh.cols == 0) || g.chosen == limits.most_terms || error < limits.enough)
      break;
  }
  return best;
}

static void grow_task(const void *context, size_t task, double *scratch) {
  const growth_job *job = context;
  growth_problem *const p = job->problems + task;
  const size_t n = job->row_count;
  const size_t speed_count = p->table.speeds.cols > 0 ? p->direction_count : 0;
  const term_table table = {
      mat_gather(p->table.factors, job->rows, n, p->factors, p->factor_count),
      mat_gather(p->table.directions, job->rows, n, p->directions, p->direction_count),
      mat_gather(p->table.speeds, job->rows, n, p->directions, speed_count), p->table.paired};
  const growth grown = grow_terms(
      table, mat_gather(p->responses, job->rows, n, NULL, p->responses.cols), job->limits);
  (void)scratch;
  p->grown = (growth){memcpy(p->grown.terms, grown.terms, grown.count * sizeof(term)), grown.count,
                      grown.error};
}

void grow_each(const growth_job *job, size_t count) {
  const double terms = (double)job->limits.most_terms;
  parallel_each(grow_task, job, count, (double)job->row_count * (4 * terms * terms + 1e4));
}
