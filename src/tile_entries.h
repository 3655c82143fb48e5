/* Stein kernel entries for a strip of draws. With u = x - y and gradients gx and gy:
 *   z = |u|^2,  t = dim + u.(gx - gy),  c = gx.gy,  ab = (u.gx)(u.gy).
 * Each loop holds a few rows by two vectors of columns in registers. */

#define FAMILY_CASE(name, rate)                                                                    \
  case FAMILY_##name:                                                                              \
    return name##_profile(z);

INLINE profile family_profile(kernel_family family, vec z) {
  switch (family) {
  default:
    KERNEL_FAMILIES(FAMILY_CASE)
  }
}

INLINE vec first_order(kernel_family family, vec z, vec t, vec c) {
  if (family == FAMILY_imq) {
    /* The line below, factored with z w = 1 - w: three operations fewer. */
    const vec phi = inverse_sqrt(z + 1), w = phi * phi;
    return phi * mul_add(w, mul_add(w, splat(3), t - 3), c);
  }
  const profile p = family_profile(family, z);
  return mul_sub_from(z, p.f2, mul_add(p.f1, t, p.f0 * c));
}

INLINE vec second_order(kernel_family family, vec z, vec t, vec c, vec ab, double dim) {
  const profile p = family_profile(family, z);
  const vec near = mul_add(p.f2, mul_add(t, splat(dim + 2), -ab), p.f1 * c);
  return mul_add(z, mul_sub_from(p.f3, t + (dim + 4), p.z_f4), near);
}

enum { PRODUCT_ROWS = REGISTERS / 8, DIFFERENCE_ROWS = REGISTERS / 16 };

/* Three multiply-adds per dimension, from the inner products that kernel.c prepares. */
INLINE void product_tile(kernel_family family, const double *row, const double *col, size_t dim,
                         double *out, size_t out_step) {
  vec z[PRODUCT_ROWS][2], c[PRODUCT_ROWS][2], mixed[PRODUCT_ROWS][2];
  UNROLL
  for (size_t e = 0; e < 2 * PRODUCT_ROWS; e++) {
    const size_t i = e / 2, j = e % 2;
    z[i][j] = load(col + j * LANES) + row[i];
    mixed[i][j] = load(col + PANEL + j * LANES) + row[PANEL + i];
    c[i][j] = splat(0);
  }
  const double *const end = row + (2 + 3 * dim) * PANEL;
  row += 2 * PANEL;
  col += 2 * PANEL;
  do {
    UNROLL
    for (size_t e = 0; e < 2 * PRODUCT_ROWS; e++)
      z[e / 2][e % 2] = mul_sub_from(splat(row[e / 2]), load(col + e % 2 * LANES), z[e / 2][e % 2]);
    row += PANEL, col += PANEL;
    UNROLL
    for (size_t e = 0; e < 2 * PRODUCT_ROWS; e++)
      c[e / 2][e % 2] = mul_add(splat(row[e / 2]), load(col + e % 2 * LANES), c[e / 2][e % 2]);
    row += PANEL, col += PANEL;
    UNROLL
    for (size_t e = 0; e < 2 * PRODUCT_ROWS; e++)
      mixed[e / 2][e % 2] =
          mul_sub_from(splat(row[e / 2]), load(col + e % 2 * LANES), mixed[e / 2][e % 2]);
    row += PANEL, col += PANEL;
  } while (row < end);
  UNROLL
  for (size_t e = 0; e < 2 * PRODUCT_ROWS; e++) {
    const size_t i = e / 2, j = e % 2;
    const vec t = mul_add(c[i][j], splat(0.5), mixed[i][j] - z[i][j]);
    store(out + i * out_step + j * LANES, first_order(family, z[i][j], t, c[i][j]));
  }
}

/* Five operations per dimension, and no cancellation however far the draws spread. */
INLINE void difference_tile(kernel_family family, form how, const double *row, const double *col,
                            size_t dim, double *out, size_t out_step) {
  vec z[2 * DIFFERENCE_ROWS], a[2 * DIFFERENCE_ROWS], b[2 * DIFFERENCE_ROWS],
      c[2 * DIFFERENCE_ROWS];
  UNROLL
  for (size_t e = 0; e < 2 * DIFFERENCE_ROWS; e++)
    z[e] = a[e] = b[e] = c[e] = splat(0);
  for (size_t k = 0; k < dim; k++, row += 2 * PANEL, col += 2 * PANEL) {
    UNROLL
    for (size_t e = 0; e < 2 * DIFFERENCE_ROWS; e++) {
      const vec u = splat(row[e / 2]) - load(col + e % 2 * LANES);
      const vec gx = splat(row[PANEL + e / 2]), gy = load(col + PANEL + e % 2 * LANES);
      z[e] = mul_add(u, u, z[e]);
      a[e] = mul_add(u, gx, a[e]);
      b[e] = mul_add(u, gy, b[e]);
      c[e] = mul_add(gx, gy, c[e]);
    }
  }
  UNROLL
  for (size_t e = 0; e < 2 * DIFFERENCE_ROWS; e++) {
    const vec t = a[e] - b[e] + (double)dim;
    store(out + e / 2 * out_step + e % 2 * LANES,
          how == SECOND_BY_DIFFERENCES
              ? second_order(family, z[e], t, c[e], a[e] * b[e], (double)dim)
              : first_order(family, z[e], t, c[e]));
  }
}

INLINE void strip(kernel_family family, form how, const double *rows, size_t n_rows,
                  const double *panel, size_t dim, double *out, size_t out_step) {
  const size_t height = how == FIRST_BY_PRODUCTS ? PRODUCT_ROWS : DIFFERENCE_ROWS;
  for (size_t i = 0; i < n_rows; i += height) {
    const double *const row = rows + i / PANEL * panel_size(how, dim) + i % PANEL;
    for (size_t j = 0; j < PANEL; j += 2 * LANES) {
      if (how == FIRST_BY_PRODUCTS)
        product_tile(family, row, panel + j, dim, out + i * out_step + j, out_step);
      else
        difference_tile(family, how, row, panel + j, dim, out + i * out_step + j, out_step);
    }
  }
}

#define DEFINE_STRIP(name, how)                                                                    \
  static TARGET void name##_##how(const double *rows, size_t n_rows, const double *panel,          \
                                  size_t dim, double *out, size_t out_step) {                      \
    strip(FAMILY_##name, how, rows, n_rows, panel, dim, out, out_step);                            \
  }
#define DEFINE_STRIPS(name, rate)                                                                  \
  DEFINE_STRIP(name, FIRST_BY_PRODUCTS)                                                            \
  DEFINE_STRIP(name, FIRST_BY_DIFFERENCES)                                                         \
  DEFINE_STRIP(name, SECOND_BY_DIFFERENCES)
#define STRIP_ROW(name, rate)                                                                      \
  {name##_FIRST_BY_PRODUCTS, name##_FIRST_BY_DIFFERENCES, name##_SECOND_BY_DIFFERENCES},

KERNEL_FAMILIES(DEFINE_STRIPS)
