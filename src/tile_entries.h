/* Stein kernel entries for a strip of draws. With u = x - y and gradients gx and gy:
 *   z = |u|^2,  t = dim + u.(gx - gy),  c = gx.gy,  ab = (u.gx)(u.gy).
 * Each loop holds a few rows by two vectors of columns in registers. */

#define ROOT_CASE(name, rate)                                                                      \
  case FAMILY_##name:                                                                              \
    return name##_root(z);
#define PROFILE_CASE(name, rate)                                                                   \
  case FAMILY_##name:                                                                              \
    return name##_profile(z, root);

INLINE vec family_root(kernel_family family, vec z) {
  switch (family) {
  default:
    KERNEL_FAMILIES(ROOT_CASE)
  }
}

INLINE profile family_profile(kernel_family family, vec z, vec root) {
  switch (family) {
  default:
    KERNEL_FAMILIES(PROFILE_CASE)
  }
}

INLINE vec first_order(kernel_family family, vec z, vec root, vec t, vec c) {

  const profile p = family_profile(family, z, root);
  return mul_sub_from(z, p.f2, mul_add(p.f1, t, p.f0 * c));
}

INLINE vec second_order(profile p, vec z, vec t, vec c, vec ab, double dim) {
  const vec near = mul_add(p.f2, mul_add(t, splat(dim + 2), -ab), p.f1 * c);
  return mul_add(z, mul_sub_from(p.f3, t + (dim + 4), p.z_f4), near);
}

enum { PRODUCT_ROWS = REGISTERS / 8, DIFFERENCE_ROWS = REGISTERS / 16 };

/* Vector e of a tile is row e / 2 by the vector of columns e % 2. */
#define FOR_TILE(e, rows)                                                                          \
  UNROLL                                                                                           \
  for (size_t e = 0; e < 2 * (rows); e++)
#define ROW(e, field) splat(row[(field)*PANEL + (e) / 2])
#define COL(e, field) load(col + (field)*PANEL + (e) % 2 * LANES)
#define OUT(e) (out + (e) / 2 * out_step + (e) % 2 * LANES)

/* Three multiply-adds per dimension, from the inner products that kernel.c prepares. */
INLINE void product_tile(kernel_family family, const double *row, const double *col, size_t dim,
                         double *out, size_t out_step) {
  vec z[2 * PRODUCT_ROWS], c[2 * PRODUCT_ROWS], t[2 * PRODUCT_ROWS], root[2 * PRODUCT_ROWS];
  FOR_TILE(e, PRODUCT_ROWS)
    z[e] = mul_sub_from(ROW(e, 2), COL(e, 2), ROW(e, 0) + COL(e, 0));
  FOR_TILE(e, PRODUCT_ROWS)
    c[e] = family == FAMILY_imq ? mul_add(ROW(e, 3), COL(e, 3), splat(-1)) : ROW(e, 3) * COL(e, 3);
  FOR_TILE(e, PRODUCT_ROWS)
    t[e] = mul_sub_from(ROW(e, 4), COL(e, 4), ROW(e, 1) + COL(e, 1));
  for (size_t k = 1; k < dim; k++) {
    row += 3 * PANEL;
    col += 3 * PANEL;
    FOR_TILE(e, PRODUCT_ROWS)
      z[e] = mul_sub_from(ROW(e, 2), COL(e, 2), z[e]);
    FOR_TILE(e, PRODUCT_ROWS)
      c[e] = mul_add(ROW(e, 3), COL(e, 3), c[e]);
    FOR_TILE(e, PRODUCT_ROWS)
      t[e] = mul_sub_from(ROW(e, 4), COL(e, 4), t[e]);
  }
  if (family == FAMILY_imq) {
    /* The default kernel earns a shortcut. With w = 1 / (1 + z) its entry factors as
     * sqrt(w) (c - 1 + w (t + z - 2 + 3 w)). Here z holds 1 + z and c holds c - 1; kernel.c has
     * folded the other constants into the offsets. */
    FOR_TILE(e, PRODUCT_ROWS)
      t[e] = mul_add(c[e], splat(0.5), t[e]);
    FOR_TILE(e, PRODUCT_ROWS)
      root[e] = inverse_sqrt(z[e]);
    FOR_TILE(e, PRODUCT_ROWS) {
      const vec w = root[e] * root[e];
      store(OUT(e), root[e] * mul_add(w, mul_add(w, splat(3), t[e]), c[e]));
    }
    return;
  }
  FOR_TILE(e, PRODUCT_ROWS)
    t[e] = mul_add(c[e], splat(0.5), t[e] - z[e]);
  FOR_TILE(e, PRODUCT_ROWS)
    root[e] = family_root(family, z[e]);
  FOR_TILE(e, PRODUCT_ROWS)
    store(OUT(e), first_order(family, z[e], root[e], t[e], c[e]));
}

/* Five operations per dimension, and no cancellation however far the draws spread. */
INLINE void difference_tile(kernel_family family, form how, const double *row, const double *col,
                            size_t dim, double *out, size_t out_step) {
  enum { SIZE = 2 * DIFFERENCE_ROWS };
  vec z[SIZE], a[SIZE], b[SIZE], c[SIZE], root[SIZE];
  FOR_TILE(e, DIFFERENCE_ROWS)
    z[e] = a[e] = b[e] = c[e] = splat(0);
  for (size_t k = 0; k < dim; k++, row += 2 * PANEL, col += 2 * PANEL) {
    FOR_TILE(e, DIFFERENCE_ROWS) {
      const vec u = ROW(e, 0) - COL(e, 0);
      z[e] = mul_add(u, u, z[e]);
      a[e] = mul_add(u, ROW(e, 1), a[e]);
      b[e] = mul_add(u, COL(e, 1), b[e]);
      c[e] = mul_add(ROW(e, 1), COL(e, 1), c[e]);
    }
  }
  FOR_TILE(e, DIFFERENCE_ROWS)
    root[e] = family_root(family, z[e]);
  FOR_TILE(e, DIFFERENCE_ROWS) {
    const vec t = a[e] - b[e] + (double)dim;
    const profile p = family_profile(family, z[e], root[e]);
    store(OUT(e), how == SECOND_BY_DIFFERENCES
                      ? second_order(p, z[e], t, c[e], a[e] * b[e], (double)dim)
                      : first_order(family, z[e], root[e], t, c[e]));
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
