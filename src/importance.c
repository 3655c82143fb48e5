/* The weights are v / sum(v) for the v >= 0 that minimises v'Kv / 2 - sum(v). A primal-dual
 * interior-point method finds it. Each Newton system is K plus a diagonal, which conjugate
 * gradients solves under one low-rank factor of K and a diagonal that changes with the step. */
#include "importance.h"
#include "host.h"
#include "low_rank.h"

#include <math.h>

static const double TO_BOUNDARY = 0.99, NEWTON_TOLERANCE = 0.1;

typedef struct {
  const precond_request *request;
  matrix factor;
  const double *missed; /* the diagonal of K - F F' */
  matrix v, slack, image;
  size_t actions, max_actions;
} interior_point;

static void times_ridged(interior_point *s, matrix v, matrix out) {
  action_ridged(s->request->times_k, s->request->ridge, v, out);
  s->actions++;
}

/* The norm in which an error matters: relative to a draw's slack once that is large. */
static double scaled_error(const interior_point *s, matrix error) {
  double sum = 0;
  for (size_t i = 0; i < error.rows; i++) {
    const double scaled = error.data[i] / s->slack.data[i];
    sum += scaled * scaled;
  }
  return sqrt(sum);
}

/* Solves (K + diag(ridge + slack / v)) move = residual roughly, using up `residual`. */
static void newton_solve(interior_point *s, matrix residual, matrix move) {
  const size_t n = move.rows;
  double *const diagonal = host_doubles(n);
  for (size_t i = 0; i < n; i++)
    diagonal[i] = s->slack.data[i] / s->v.data[i] + s->missed[i] + s->request->ridge[i];
  const precond m = low_rank_plus_diagonal(s->factor, diagonal);
  const matrix solved = mat_new(n, 1), direction = mat_new(n, 1), image = mat_new(n, 1);
  const double goal = NEWTON_TOLERANCE * fmin(scaled_error(s, residual), sqrt((double)n));
  double previous_slope = INFINITY;
  while (scaled_error(s, residual) > goal && s->actions + 1 < s->max_actions) {
    mat_copy(solved, residual);
    m.solve(m.state, solved);
    const double slope = vec_dot(residual.data, solved.data, n);
    vec_add(solved.data, slope / previous_slope, direction.data, n);
    mat_copy(direction, solved);
    times_ridged(s, direction, image);
    for (size_t i = 0; i < n; i++)
      image.data[i] += s->slack.data[i] / s->v.data[i] * direction.data[i];
    const double step = slope / vec_dot(direction.data, image.data, n);
    if (!(step > 0 && isfinite(step)))
      break;
    vec_add(move.data, step, direction.data, n);
    vec_add(residual.data, -step, image.data, n);
    previous_slope = slope;
  }
}

static double longest_step(matrix from, matrix move) {
  double step = 1;
  for (size_t i = 0; i < from.rows; i++)
    if (move.data[i] < 0)
      step = fmin(step, -TO_BOUNDARY * from.data[i] / move.data[i]);
  return step;
}

/* Aims every product v[i] slack[i] at `centring` times their mean. Returns the step length. */
static double newton_step(interior_point *s, double centring) {
  const void *mark = host_mark();
  const size_t n = s->v.rows;
  const double *const v = s->v.data, *const slack = s->slack.data;
  const double product = centring * vec_dot(v, slack, n) / (double)n;
  const matrix residual = mat_new(n, 1), move = mat_new(n, 1), slack_move = mat_new(n, 1);
  for (size_t i = 0; i < n; i++)
    residual.data[i] = 1 - s->image.data[i] + product / v[i];
  newton_solve(s, residual, move);
  for (size_t i = 0; i < n; i++)
    slack_move.data[i] = (product - slack[i] * move.data[i]) / v[i] - slack[i];
  const double step = fmin(longest_step(s->v, move), longest_step(s->slack, slack_move));
  vec_add(s->v.data, step, move.data, n);
  vec_add(s->slack.data, step, slack_move.data, n);
  times_ridged(s, s->v, s->image);
  host_release(mark);
  return step;
}

static void start_inside(interior_point *s) {
  const size_t n = s->v.rows;
  for (size_t i = 0; i < n; i++)
    s->v.data[i] = 1 / s->request->diagonal[i];
  times_ridged(s, s->v, s->image);
  double largest = 1;
  for (size_t i = 0; i < n; i++)
    largest = fmax(largest, fabs(s->image.data[i] - 1) * s->v.data[i] * s->request->diagonal[i]);
  mat_fill(s->slack, largest);
}

importance_result importance_solve(const precond_request *request, matrix factor, double tol,
                                   size_t max_actions, observer progress) {
  const size_t n = request->k->n;
  interior_point s = {.request = request, .factor = factor, .max_actions = max_actions};

  s.missed = low_rank_residual(request->diagonal, s.factor);
  s.v = mat_new(n, 1), s.slack = mat_new(n, 1), s.image = mat_new(n, 1);
  start_inside(&s);

  importance_result best = {.weights = host_zeros(n), .sigma = INFINITY};
  double lower_bound = 0;
  for (double step = 0;;) {
    const double total = vec_sum(s.v.data, n), norm = sqrt(vec_dot(s.v.data, s.image.data, n));
    if (norm / total < best.sigma) {
      best.sigma = norm / total;
      for (size_t i = 0; i < n; i++)
        best.weights[i] = s.v.data[i] / total;
    }
    /* By Cauchy-Schwarz, any weights u on the simplex have |u| |v| >= u'Kv >= min(K v). */
    double least = INFINITY;
    for (size_t i = 0; i < n; i++)
      least = fmin(least, s.image.data[i]);
    lower_bound = fmax(lower_bound, least / norm);
    best.gap = fmax(0, 1 - lower_bound / best.sigma);
    progress.report(progress.state, s.actions, best.sigma, best.gap, mat_wrap(best.weights, n, 1));
    if (best.gap <= tol || s.actions + 1 >= max_actions)
      break;
    /* A short step means the iterate has left the central path, so aim back at it. */
    step = newton_step(&s, fmax(0.1, 0.8 * (1 - step) * (1 - step)));
    host_poll();
  }
  const matrix weights = mat_wrap(best.weights, n, 1);
  request->times_k.apply(request->times_k.state, weights, s.image);
  best.sigma =
      sigma_from_form(vec_dot(best.weights, s.image.data, n), best.weights, request->diagonal, n);
  best.actions = s.actions;
  return best;
}
