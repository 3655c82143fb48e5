/* The sums over nodes by which a quantity's fits are judged and blended. R makes the decisions. */
#ifndef STEINSOLVE_RESIDUALS_H
#define STEINSOLVE_RESIDUALS_H

#include "matrix.h"

/* One quantity's fit. A residual is capped at `limit`, or at the share of itself that its node has
 * of an equal weight if that is more. */
typedef struct {
  const double *weights, *residuals;
  double limit;
} node_fit;

/* `count` is the number of draws at each node. */
typedef struct {
  const double *count;
  size_t n;
} node_counts;

/* The `rank`th largest of the absolute residuals. */
double ranked_size(const double *residuals, size_t n, size_t rank);

/* With w the weights, r the residuals, c the capped ones and m the counts: */
typedef struct {
  double total, squares, largest; /* the sums of m c and of m c^2, and the largest |c| */
  double furthest;                /* the largest |r| */
  double weighted_squares;        /* the sum of (w r)^2 */
  double weight_size;             /* the sum of |w| */
} fit_sums;

fit_sums sum_fit(node_fit fit, node_counts nodes);

/* Entry (a, b) of `products` gets half the sum of m c_a c_b / (sum of m)^2 + (w r)_a (w r)_b. So a
 * blend's held-out loss is a quadratic form in its shares. A fit with no weights gets zeros. */
void loss_products(const node_fit *fits, node_counts nodes, matrix products);

typedef struct {
  double *residuals, *capped;
  double furthest; /* the largest of the absolute residuals */
} blend;

/* Adds up the `fits` that have a positive share, at `n` nodes. `shares` is one row. */
blend blend_fits(const node_fit *fits, matrix shares, size_t n);

/* Each of `count` draws' node, and each node's fold. Both are counted from 1. */
typedef struct {
  const size_t *id, *fold;
  size_t count;
} draw_nodes;

/* Each draw's `control` is its node's value, less the residual and the fold's constant. */
void control_by_draw(const double *values, const double *residuals, const double *constants,
                     draw_nodes draws, double *control);

#endif
