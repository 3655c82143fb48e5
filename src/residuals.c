#include "residuals.h"
#include "arena.h"

#include <math.h>

static double larger(double a, double b) {
  return a > b ? a : b;
}

static inline double capped_at(node_fit fit, size_t i, size_t n) {
  const double residual = fit.residuals[i], size = fabs(residual);
  if (!(size > fit.limit))
    return residual;
  return residual * fmin(1, fmax(fit.limit / size, (double)n * fabs(fit.weights[i])));
}

double ranked_size(const double *residuals, size_t n, size_t rank) {
  double *const largest = arena_zeros(rank);
  for (size_t i = 0; i < n; i++) {
    const double size = fabs(residuals[i]);
    size_t at = rank - 1;
    if (!(size > largest[at]))
      continue;
    for (; at > 0 && largest[at - 1] < size; at--)
      largest[at] = largest[at - 1];
    largest[at] = size;
  }
  return largest[rank - 1];
}

fit_sums sum_fit(node_fit fit, node_counts nodes) {
  fit_sums sums = {0};
  for (size_t i = 0; i < nodes.n; i++) {
    const double capped = capped_at(fit, i, nodes.n), count = nodes.count[i];
    const double weight = fit.weights[i], size = fabs(fit.residuals[i]);
    sums.total += count * capped;
    sums.squares += count * capped * capped;
    sums.largest = larger(fabs(capped), sums.largest);
    sums.furthest = larger(size, sums.furthest);
    sums.weighted_squares += (weight * size) * (weight * size);
    sums.weight_size += fabs(weight);
  }
  return sums;
}

void loss_products(const node_fit *fits, node_counts nodes, matrix products) {
  const size_t n = nodes.n;
  const double draws = vec_sum(nodes.count, n);
  const matrix terms = mat_raw(2 * n, products.cols);
  double *const root = arena_doubles(n);
  for (size_t i = 0; i < n; i++)
    root[i] = (nodes.count[i] == 1 ? 1 : sqrt(nodes.count[i])) * (1 / draws);
  mat_fill(products, 0);
  for (size_t a = 0; a < products.cols; a++) {
    if (fits[a].weights == NULL)
      continue;
    double *const own = mat_at(terms, 0, a);
    for (size_t i = 0; i < n; i++) {
      own[i] = root[i] * capped_at(fits[a], i, n);
      own[n + i] = fits[a].weights[i] * fits[a].residuals[i];
    }
    for (size_t b = 0; b <= a; b++)
      if (fits[b].weights != NULL)
        *mat_at(products, a, b) = *mat_at(products, b, a) =
            vec_dot(own, mat_at(terms, 0, b), 2 * n) / 2;
  }
}

static void add_residuals(node_fit fit, double share, size_t n, double *residuals, double *capped) {
  for (size_t i = 0; i < n; i++) {
    residuals[i] += share * fit.residuals[i];
    capped[i] += share * capped_at(fit, i, n);
  }
}

blend blend_fits(const node_fit *fits, matrix shares, size_t n) {
  double *const residuals = arena_zeros(n), *const capped = arena_zeros(n);
  for (size_t k = 0; k < shares.cols; k++)
    if (*mat_at(shares, 0, k) > 0)
      add_residuals(fits[k], *mat_at(shares, 0, k), n, residuals, capped);
  double furthest = 0;
  for (size_t i = 0; i < n; i++)
    furthest = larger(fabs(residuals[i]), furthest);
  return (blend){residuals, capped, furthest};
}

void control_by_draw(const double *values, const double *residuals, const double *constants,
                     draw_nodes draws, double *control) {
  for (size_t i = 0; i < draws.count; i++) {
    const size_t node = draws.id[i] - 1;
    control[i] = values[node] - residuals[node] - constants[draws.fold[node] - 1];
  }
}
