/* A primal-dual interior-point method. At the optimum K w = level + slack, with no slack where
 * there is weight. Each Newton system is K plus a diagonal, solved by conjugate gradients. */
#include "importance.h"
#include "arena.h"
#include "host.h"
#include "low_rank.h"
#include "rpcholesky.h"

#include <math.h>

static const double TO_BOUNDARY = 0.99;
/* The root-mean-square error that a Newton solve may leave, relative to each slack. */
static const double NEWTON_ERROR = 0.03;
/* What the preconditioner may leave of K, in units of the diagonal: a few iterations' worth. */
static const double MISSED_TRACE = 100;

typedef struct {
  const precond_request *request;
  matrix w, slack, image;
  double level;
  double least_error; /* errors in K w below this cannot affect the gap that is asked for */
  size_t actions, max_actions;
} interior_point;

typedef struct {
  matrix w, slack;
  double level;
} newton_move;

static void times_ridged(interior_point *s, matrix v, matrix out) {
  action_ridged(s->request->times_k, s->request->ridge, v, out);
  s->actions++;
}

static double relative_error(const interior_point *s, matrix error) {
  double sum = 0;
  for (size_t i = 0; i < error.rows; i++) {
    const double scaled = error.data[i] / fmax(s->slack.data[i], s->least_error);
    sum += scaled * scaled;
  }
  return sqrt(sum / (double)error.rows);
}

/* The diagonal is huge for the draws on their way to zero weight, so the pivots are picked afresh
 * among the others. */
static precond newton_precond(const interior_point *s) {
  const precond_request *request = s->request;
  const size_t n = s->w.rows;
  double *const inverse = arena_doubles(n);
  for (size_t i = 0; i < n; i++)
    inverse[i] = 1 / (s->slack.data[i] / s->w.data[i] + request->ridge[i]);
  const matrix factor = rpcholesky(request->k, request->diagonal, inverse, request->rank,
                                   MISSED_TRACE / (double)n, NULL)
                            .factor;
  double *const diagonal = low_rank_residual(request->diagonal, factor);
  for (size_t i = 0; i < n; i++)
    diagonal[i] += 1 / inverse[i];
  return low_rank_plus_diagonal(factor, diagonal);
}

/* Adds to `move` the solution of (K + diag(ridge + slack / w)) dw - dlevel = residual with
 * sum(dw) = 0, to within `error`. Uses up `residual`. */
static void newton_solve(interior_point *s, precond m, matrix residual, double error,
                         newton_move *move) {
  const size_t n = residual.rows;
  const matrix solved = mat_new(n, 1), direction = mat_new(n, 1), image = mat_new(n, 1);
  const matrix solved_ones = mat_new(n, 1);
  mat_fill(solved_ones, 1);
  m.solve(m.state, solved_ones);
  const double ones_norm = vec_sum(solved_ones.data, n);
  for (double previous_slope = INFINITY; s->actions + 1 < s->max_actions;) {
    const double shift = vec_dot(solved_ones.data, residual.data, n) / ones_norm;
    move->level -= shift;
    for (size_t i = 0; i < n; i++)
      solved.data[i] = residual.data[i] -= shift;
    if (previous_slope < INFINITY && relative_error(s, residual) < error)
      break;
    m.solve(m.state, solved);
    vec_add(solved.data, -vec_sum(solved.data, n) / ones_norm, solved_ones.data, n);
    const double slope = vec_dot(residual.data, solved.data, n);
    vec_add(solved.data, slope / previous_slope, direction.data, n);
    mat_copy(direction, solved);
    times_ridged(s, direction, image);
    for (size_t i = 0; i < n; i++)
      image.data[i] += s->slack.data[i] / s->w.data[i] * direction.data[i];
    const double step = slope / vec_dot(direction.data, image.data, n);
    if (!(step > 0 && isfinite(step)))
      break;
    vec_add(move->w.data, step, direction.data, n);
    vec_add(residual.data, -step, image.data, n);
    previous_slope = slope;
  }
}

/* The move that aims each w[i] slack[i] at products[i]. */
static newton_move aim_at(interior_point *s, precond m, matrix products, double error) {
  const size_t n = s->w.rows;
  const double *const w = s->w.data, *const slack = s->slack.data;
  const matrix residual = mat_new(n, 1);
  newton_move move = {mat_new(n, 1), mat_new(n, 1), 0};
  for (size_t i = 0; i < n; i++)
    residual.data[i] = s->level - s->image.data[i] + products.data[i] / w[i];
  newton_solve(s, m, residual, error, &move);
  for (size_t i = 0; i < n; i++)
    move.slack.data[i] = (products.data[i] - slack[i] * move.w.data[i]) / w[i] - slack[i];
  return move;
}

static double longest_step(const interior_point *s, newton_move move) {
  double shrinkage = TO_BOUNDARY;
  for (size_t i = 0; i < s->w.rows; i++)
    shrinkage = fmax(shrinkage,
                     fmax(-move.w.data[i] / s->w.data[i], -move.slack.data[i] / s->slack.data[i]));
  return TO_BOUNDARY / shrinkage;
}

/* Mehrotra's predictor and corrector, which share one preconditioner. */
static void newton_step(interior_point *s) {
  const void *mark = arena_mark();
  const size_t n = s->w.rows;
  const precond m = newton_precond(s);
  const matrix products = mat_new(n, 1);
  const newton_move trial = aim_at(s, m, products, 3 * NEWTON_ERROR);
  const double reach = longest_step(s, trial), total = vec_dot(s->w.data, s->slack.data, n);
  const double centring = fmax(0.05, (1 - reach) * (1 - reach));
  for (size_t i = 0; i < n; i++)
    products.data[i] = centring * total / (double)n - reach * trial.w.data[i] * trial.slack.data[i];
  const newton_move move = aim_at(s, m, products, NEWTON_ERROR);
  const double step = longest_step(s, move);
  vec_add(s->w.data, step, move.w.data, n);
  vec_add(s->slack.data, step, move.slack.data, n);
  s->level += step * move.level;
  times_ridged(s, s->w, s->image);
  arena_release(mark);
}

static void start_inside(interior_point *s) {
  const size_t n = s->w.rows;
  mat_fill(s->w, 1 / (double)n);
  times_ridged(s, s->w, s->image);
  for (size_t i = 0; i < n; i++)
    s->level = fmin(s->level, -2 * fabs(s->image.data[i]));
  for (size_t i = 0; i < n; i++)
    s->slack.data[i] = s->image.data[i] - s->level;
}

importance_result importance_solve(const precond_request *request, double tol, size_t max_actions,
                                   observer progress) {
  const size_t n = request->k->n;
  interior_point s = {.request = request,
                      .w = mat_new(n, 1),
                      .slack = mat_new(n, 1),
                      .image = mat_new(n, 1),
                      .max_actions = max_actions};
  const matrix best = mat_new(n, 1);
  double least_norm = INFINITY, lower_bound = 0, gap = 1;
  for (start_inside(&s);; newton_step(&s)) {
    const double total = vec_sum(s.w.data, n), norm = sqrt(vec_dot(s.w.data, s.image.data, n));
    if (norm / total < least_norm) {
      least_norm = norm / total;
      for (size_t i = 0; i < n; i++)
        best.data[i] = s.w.data[i] / total;
    }
    /* By Cauchy-Schwarz, any weights u on the simplex have |u| |w| >= u'Kw >= min(K w). */
    double least = INFINITY;
    for (size_t i = 0; i < n; i++)
      least = fmin(least, s.image.data[i]);
    lower_bound = fmax(lower_bound, least / norm);
    gap = fmax(0, 1 - lower_bound / least_norm);
    s.least_error = tol * least_norm * least_norm;
    progress.report(progress.state, s.actions, least_norm, gap, best);
    host_poll();
    if (gap <= tol || s.actions + 1 >= max_actions || !isfinite(norm))
      break;
  }
  request->times_k.apply(request->times_k.state, best, s.image);
  const double form_value = vec_dot(best.data, s.image.data, n);
  return (importance_result){
      best.data, sigma_from_form(form_value, best.data, request->diagonal, n), gap, s.actions};
}
