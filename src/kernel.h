/* Draws packed for the tile loop, and blocks of their Stein kernel matrix K. */
#ifndef STEINSOLVE_KERNEL_H
#define STEINSOLVE_KERNEL_H

#include "simd.h"

typedef struct {
  size_t n, dim;
  double *panels; /* the last one is padded with copies of the last draw */
  size_t panel_size;
  strip_fn strip;
  /* The length scale is absorbed into the draws; K is `scale` times what `strip` returns. */
  double scale;
  double entry_work;
} kernel;

/* x and grad have one row per draw. */
kernel kernel_pack(matrix x, matrix grad, kernel_family family, size_t order, double lengthscale);

/* The kernel on the draws `indices`, or on `count` draws from `first`. */
kernel kernel_select(const kernel *k, const size_t *indices, size_t count);
kernel kernel_range(const kernel *k, size_t first, size_t count);

static inline const double *kernel_panel(const kernel *k, size_t first_draw) {
  return k->panels + first_draw / PANEL * k->panel_size;
}

double *kernel_diagonal(const kernel *k);

/* out(i, j) = K(draw i of `rows`, draw j of `cols`); both come from one kernel_pack(). */
void kernel_block(const kernel *rows, const kernel *cols, matrix out);
/* The lower triangle of K. What lies above it is left undefined. */
void kernel_lower(const kernel *k, matrix out);

#endif
