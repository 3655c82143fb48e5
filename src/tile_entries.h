/* Stein kernel entries for a strip of draws. With u = x - y and gradients gx and gy:
 *   z = |u|^2,  t = dim + u.(gx - gy),  c = gx.gy,  ab = (u.gx)(u.gy).
 * Each loop holds a few rows by a few vectors of columns in registers. */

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

enum { SUM_VECTORS = LANES > 4 ? 2 : REGISTERS / 8, GROUP_ENTRIES = ROW_GROUP * PANEL };

/* The inner products that kernel.c prepares, in the order of their slots. */
typedef enum { OF_DRAWS, OF_GRADIENTS, OF_MIXES } inner_kind;

/* Vector e of a tile is row e / SUM_VECTORS by the vector of columns e % SUM_VECTORS. */
#define FOR_SUMS(e)                                                                                \
  UNROLL                                                                                           \
  for (size_t e = 0; e < ROW_GROUP * SUM_VECTORS; e++)
#define SUM_ROW(e) splat(row[(e) / SUM_VECTORS])
#define SUM_COL(e) load(col + (e) % SUM_VECTORS * LANES)

/* For ROW_GROUP rows by a panel. All but the gradients' are subtracted from the draws' own norms or
 * offsets. Taken one kind at a time, they need half as many loads for each multiply-add. */
INLINE void inner_products(inner_kind kind, const double *rows, const double *panel, size_t dim,
                           double *out) {
  const size_t own = kind == OF_DRAWS ? 0 : PANEL, first = (2 + (size_t)kind) * PANEL;
  for (size_t j = 0; j < PANEL; j += SUM_VECTORS * LANES) {
    const double *row = rows + own, *col = panel + own + j;
    vec sums[ROW_GROUP * SUM_VECTORS];
    FOR_SUMS(e)
      sums[e] = kind == OF_GRADIENTS ? splat(0) : SUM_ROW(e) + SUM_COL(e);
    row = rows + first;
    col = panel + first + j;
#pragma GCC unroll 2
    for (size_t k = 0; k < dim; k++, row += 3 * PANEL, col += 3 * PANEL) {
      FOR_SUMS(e)
        sums[e] = kind == OF_GRADIENTS ? mul_add(SUM_ROW(e), SUM_COL(e), sums[e])
                                       : mul_sub_from(SUM_ROW(e), SUM_COL(e), sums[e]);
    }
    FOR_SUMS(e)
      store(out + e / SUM_VECTORS * PANEL + j + e % SUM_VECTORS * LANES, sums[e]);
  }
}

/* The default kernel earns a shortcut. With w = 1 / (1 + z) its entry factors as
 * sqrt(w) (c - 1 + w (t + z - 2 + 3 w)). kernel.c has folded the constants into the offsets, so
 * that the draws' products give 1 + z. */
INLINE vec imq_entry(vec root, vec gradients, vec mixes) {
  const vec c = gradients - 1, w = root * root;
  return root * mul_add(w, mul_add(w, splat(3), mul_add(c, splat(0.5), mixes)), c);
}

/* Three multiply-adds per dimension. The roots come early, so that other work hides their delay. */
INLINE void product_group(kernel_family family, const double *rows, const double *panel, size_t dim,
                          double *out, size_t out_step) {
  double zs[GROUP_ENTRIES], cs[GROUP_ENTRIES], mixes[GROUP_ENTRIES], roots[GROUP_ENTRIES];
  inner_products(OF_DRAWS, rows, panel, dim, zs);
  UNROLL
  for (size_t e = 0; e < GROUP_ENTRIES; e += LANES)
    store(roots + e,
          family == FAMILY_imq ? inverse_sqrt(load(zs + e)) : family_root(family, load(zs + e)));
  inner_products(OF_GRADIENTS, rows, panel, dim, cs);
  inner_products(OF_MIXES, rows, panel, dim, mixes);
  UNROLL
  for (size_t e = 0; e < GROUP_ENTRIES; e += LANES) {
    const vec z = load(zs + e), root = load(roots + e), c = load(cs + e), mix = load(mixes + e);
    store(out + e / PANEL * out_step + e % PANEL,
          family == FAMILY_imq ? imq_entry(root, c, mix)
                               : first_order(family, z, root, mul_add(c, splat(0.5), mix - z), c));
  }
}

enum { DIFFERENCE_ROWS = REGISTERS / 16 };

/* Here vector e is row e / 2 by the vector of columns e % 2. */
#define FOR_TILE(e, rows)                                                                          \
  UNROLL                                                                                           \
  for (size_t e = 0; e < 2 * (rows); e++)
#define ROW(e, slot) splat(row[(slot)*PANEL + (e) / 2])
#define COL(e, slot) load(col + (slot)*PANEL + (e) % 2 * LANES)
#define OUT(e) (out + (e) / 2 * out_step + (e) % 2 * LANES)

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
  const size_t height = how == FIRST_BY_PRODUCTS ? ROW_GROUP : DIFFERENCE_ROWS;
  for (size_t i = 0; i < n_rows; i += height) {
    const double *const row = rows + i / PANEL * panel_size(how, dim) + i % PANEL;
    if (how == FIRST_BY_PRODUCTS)
      product_group(family, row, panel, dim, out + i * out_step, out_step);
    for (size_t j = 0; how != FIRST_BY_PRODUCTS && j < PANEL; j += 2 * LANES)
      difference_tile(family, how, row, panel + j, dim, out + i * out_step + j, out_step);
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
