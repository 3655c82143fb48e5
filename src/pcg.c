#include "pcg.h"
#include "arena.h"
#include "host.h"
#include "multiply.h"
#include "projection.h"

#include <float.h>
#include <math.h>

enum { MIN_SETTLED_STEPS = 4 };

/* (K + diag(ridge)) w is `gradient` + `explained`, and the optimum has no gradient. */
typedef struct {
  matrix w, gradient, explained, preconditioned, direction, image;
} iteration;

/* The range of each watched estimate since the iteration `since`. */
typedef struct {
  matrix now, low, high;
  size_t since;
} watch;

double sigma_from_form(double form_value, const double *w, const double *diagonal, size_t n) {
  double rounding = 0;
  for (size_t i = 0; i < n; i++)
    rounding += DBL_EPSILON * diagonal[i] * w[i] * w[i];
  return sqrt(form_value < rounding ? rounding : form_value);
}

static double dot(matrix a, matrix b) {
  return vec_dot(a.data, b.data, a.rows);
}

static double ridge_penalty(const double *ridge, matrix w) {
  double sum = 0;
  for (size_t i = 0; i < w.rows; i++)
    sum += ridge[i] * w.data[i] * w.data[i];
  return sum;
}

static bool has_settled(watch *seen, matrix watched, matrix w, size_t step) {
  if (watched.cols == 0)
    return false;
  multiply(seen->now, mat_t(watched), w);
  bool moved = step == 0;
  for (size_t i = 0; i < watched.cols; i++) {
    seen->low.data[i] = fmin(seen->low.data[i], seen->now.data[i]);
    seen->high.data[i] = fmax(seen->high.data[i], seen->now.data[i]);
    moved = moved || seen->high.data[i] - seen->low.data[i] > 1;
  }
  if (moved) {
    mat_copy(seen->low, seen->now);
    mat_copy(seen->high, seen->now);
    seen->since = step;
  }
  return step - seen->since >= MIN_SETTLED_STEPS && 3 * (step - seen->since) >= step;
}

static iteration first_iterate(const pcg_problem *problem, const projection *constraints) {
  const size_t n = constraints->basis.rows;
  const iteration it = {mat_new(n, 1), mat_new(n, 1), mat_new(n, 1),
                        mat_new(n, 1), mat_new(n, 1), mat_new(n, 1)};
  if (problem->start != NULL)
    vec_add(it.w.data, 1, problem->start, n);
  else
    projection_start(constraints, it.w);
  if (!isfinite(dot(it.w, it.w)))
    mat_fill(it.w, 0);
  projection_restore(constraints, it.w);
  action_ridged(problem->times_k, problem->ridge, it.w, it.gradient);
  return it;
}

/* False when K, to rounding, has no positive curvature left along the new direction. */
static bool take_step(const pcg_problem *problem, const iteration *it, double slope,
                      double previous_slope) {
  const size_t n = it->w.rows;
  const double momentum = slope / previous_slope;
  if (!(slope > 0))
    return false;
  for (size_t i = 0; i < n; i++)
    it->direction.data[i] = momentum * it->direction.data[i] - it->preconditioned.data[i];
  action_ridged(problem->times_k, problem->ridge, it->direction, it->image);
  const double step = slope / dot(it->direction, it->image);
  if (!(step > 0 && isfinite(step)))
    return false;
  vec_add(it->w.data, step, it->direction.data, n);
  vec_add(it->gradient.data, step, it->image.data, n);
  return true;
}

pcg_result pcg_solve(const pcg_problem *problem, const pcg_control *control) {
  const projection constraints = projection_new(problem->constraints, problem->m);
  const iteration it = first_iterate(problem, &constraints);
  const size_t n = it.w.rows, watched = control->watched.cols;
  const matrix best = mat_clone(it.w);
  watch seen = {mat_new(watched, 1), mat_new(watched, 1), mat_new(watched, 1), 0};
  /* The cold start is the paper's first iterate. */
  pcg_result result = {.weights = best.data, .iterations = problem->start == NULL};
  double previous_slope = INFINITY;
  for (size_t step = 0;; step++) {
    const double objective = dot(it.w, it.gradient) + dot(it.w, it.explained);
    /* The objective falls at every step in exact arithmetic, so the latest iterate is the best
     * one until rounding swallows it. */
    if (step > 0 && !(sqrt(objective) > sigma_from_form(0, it.w.data, problem->diagonal, n))) {
      result.stop = STOP_BREAKDOWN;
      break;
    }
    result.iterations += step > 0;
    mat_copy(best, it.w);
    projection_apply(&constraints, it.gradient, it.explained, it.preconditioned);
    const double sigma = sigma_from_form(objective - ridge_penalty(problem->ridge, it.w), it.w.data,
                                         problem->diagonal, n);
    const double left = dot(it.gradient, it.gradient);
    const double residual = left > 0 ? sqrt(left / dot(it.explained, it.explained)) : 0;
    control->progress.report(control->progress.state, result.iterations, sigma, residual, it.w);
    host_poll();

    const double slope = dot(it.gradient, it.preconditioned);
    if (sigma < control->sigma_target)
      result.stop = STOP_SIGMA_TARGET;
    else if (residual < control->tol || left == 0 || constraints.basis.cols == n)
      result.stop = STOP_TOLERANCE;
    else if (has_settled(&seen, control->watched, it.w, step))
      result.stop = STOP_SETTLED;
    else if (result.iterations >= control->max_iter)
      result.stop = STOP_MAX_ITER;
    else if (!take_step(problem, &it, slope, previous_slope))
      /* With the residual at rounding level there is simply nothing left to do. */
      result.stop = residual < 1e-13 ? STOP_TOLERANCE : STOP_BREAKDOWN;
    else {
      previous_slope = slope;
      continue;
    }
    break;
  }
  projection_restore(&constraints, best);
  problem->times_k.apply(problem->times_k.state, best, it.image);
  result.sigma = sigma_from_form(dot(best, it.image), best.data, problem->diagonal, n);
  return result;
}
