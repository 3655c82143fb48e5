/* The cache-sized matrix product and triangular solve. R's bundled BLAS runs these some forty
 * times below the processor's peak, which would make set-up dearer than the iterations. */

enum { MICRO_VECTORS = 3, MICRO_ROWS = MICRO_VECTORS * LANES, MICRO_COLS = REGISTERS / 4 };

/* Lays `a` out as consecutive columns of `height` numbers, padded with zeros. */
INLINE void pack_columns(matrix a, size_t height, double *to) {
  if (a.rows == height && a.row_step == 1) {
    for (size_t k = 0; k < a.cols; k++)
      memcpy(to + k * height, a.data + k * a.col_step, height * sizeof(double));
    return;
  }
  size_t i = 0;
  for (; i + 4 <= a.rows; i += 4) {
    const double *const from = mat_at(a, i, 0);
    for (size_t k = 0; k < a.cols; k++) {
      UNROLL
      for (size_t r = 0; r < 4; r++)
        to[k * height + i + r] = from[r * a.row_step + k * a.col_step];
    }
  }
  for (; i < height; i++)
    for (size_t k = 0; k < a.cols; k++)
      to[k * height + i] = i < a.rows ? *mat_at(a, i, k) : 0;
}

/* Packs each run of `height` rows in turn. Memory is read in its own order, which prefetches. */
INLINE void pack_panels(matrix a, size_t height, double *to) {
  const size_t whole = a.row_step == 1 ? a.rows / height * height : 0;
  for (size_t k = 0; whole > 0 && k < a.cols; k++)
    for (size_t i = 0; i < whole; i += height) {
      __builtin_prefetch(mat_at(a, i, min_size(k + 2, a.cols - 1)));
      memcpy(to + i * a.cols + k * height, mat_at(a, i, k), height * sizeof(double));
    }
  for (size_t i = whole; i < a.rows; i += height)
    pack_columns(mat_rows(a, i, min_size(height, a.rows - i)), height, to + i * a.cols);
}

/* `a` is packed. `b` need not be, but has all MICRO_COLS columns. */
INLINE void micro_product(matrix c, double alpha, const double *a, matrix b) {
  vec sums[MICRO_COLS][MICRO_VECTORS];
  UNROLL
  for (size_t j = 0; j < MICRO_COLS; j++) {
    UNROLL
    for (size_t i = 0; i < MICRO_VECTORS; i++) {
      sums[j][i] = splat(0);
      if (j < c.cols && i * LANES < c.rows)
        __builtin_prefetch(mat_at(c, i * LANES, j), 1);
    }
  }
#pragma GCC unroll 4
  for (size_t k = 0; k < b.rows; k++, a += MICRO_ROWS) {
    UNROLL
    for (size_t j = 0; j < MICRO_COLS; j++) {
      UNROLL
      for (size_t i = 0; i < MICRO_VECTORS; i++)
        sums[j][i] = mul_add(load(a + i * LANES), splat(*mat_at(b, k, j)), sums[j][i]);
    }
  }
  /* Edges take the same arithmetic through a buffer, so blocking never changes a result. */
  const bool whole = c.rows == MICRO_ROWS && c.cols == MICRO_COLS;
  double edge[MICRO_ROWS * MICRO_COLS];
  if (!whole) {
    memset(edge, 0, sizeof edge);
    for (size_t j = 0; j < c.cols; j++)
      memcpy(edge + j * MICRO_ROWS, mat_at(c, 0, j), c.rows * sizeof(double));
  }
  double *const out = whole ? c.data : edge;
  const size_t step = whole ? c.col_step : MICRO_ROWS;
  UNROLL
  for (size_t j = 0; j < MICRO_COLS; j++) {
    UNROLL
    for (size_t i = 0; i < MICRO_VECTORS; i++) {
      double *const to = out + j * step + i * LANES;
      store(to, mul_add(splat(alpha), sums[j][i], load(to)));
    }
  }
  for (size_t j = 0; !whole && j < c.cols; j++)
    memcpy(mat_at(c, 0, j), edge + j * MICRO_ROWS, c.rows * sizeof(double));
}

static TARGET void multiply_block(matrix c, double alpha, matrix a, matrix b, bool lower,
                                  double *scratch) {
  double *const packed_a = scratch, *const packed_b = scratch + CACHED_ROWS * BLOCK_DEPTH;
  /* Whole columns can be read where they lie, which matters when `c` has few rows. */
  const size_t in_place = b.row_step == 1 ? c.cols / MICRO_COLS * MICRO_COLS : 0;
  for (size_t k = 0; k < a.cols; k += BLOCK_DEPTH) {
    const size_t depth = min_size(BLOCK_DEPTH, a.cols - k);
    pack_panels(mat_t(mat_block(b, k, in_place, depth, c.cols - in_place)), MICRO_COLS, packed_b);
    for (size_t top = 0; top < c.rows; top += CACHED_ROWS) {
      const size_t end = min_size(c.rows, top + CACHED_ROWS);
      pack_panels(mat_block(a, top, k, end - top, depth), MICRO_ROWS, packed_a);
      for (size_t j = 0; j < (lower ? min_size(end, c.cols) : c.cols); j += MICRO_COLS) {
        const size_t width = min_size(MICRO_COLS, c.cols - j);
        for (size_t i = lower && j > top ? j / MICRO_ROWS * MICRO_ROWS : top; i < end;
             i += MICRO_ROWS) {
          const matrix tile = mat_block(c, i, j, min_size(MICRO_ROWS, end - i), width);
          const double *const rows = packed_a + (i - top) * depth;
          if (j < in_place)
            micro_product(tile, alpha, rows,
                          (matrix){mat_at(b, k, j), depth, MICRO_COLS, 1, b.col_step});
          else
            micro_product(tile, alpha, rows,
                          mat_t(mat_wrap(packed_b + (j - in_place) * depth, MICRO_COLS, depth)));
        }
      }
    }
  }
}

enum { SOLVE_VECTORS = 6, SOLVE_WIDTH = SOLVE_VECTORS * LANES };

/* Substitution, with one right-hand side in each lane. */
static TARGET void solve_block(matrix t, bool lower, matrix b) {
  double x[SOLVE_ORDER * SOLVE_WIDTH];
  const size_t n = t.rows;
  for (size_t first = 0; first < b.cols; first += SOLVE_WIDTH) {
    const matrix sides = mat_t(mat_cols(b, first, min_size(SOLVE_WIDTH, b.cols - first)));
    pack_columns(sides, SOLVE_WIDTH, x);
    for (size_t step = 0; step < n; step++) {
      const size_t i = lower ? step : n - 1 - step;
      vec sums[SOLVE_VECTORS];
      UNROLL
      for (size_t v = 0; v < SOLVE_VECTORS; v++)
        sums[v] = load(x + i * SOLVE_WIDTH + v * LANES);
      for (size_t k = lower ? 0 : i + 1; k < (lower ? i : n); k++) {
        const vec entry = splat(*mat_at(t, i, k));
        UNROLL
        for (size_t v = 0; v < SOLVE_VECTORS; v++)
          sums[v] = mul_sub_from(entry, load(x + k * SOLVE_WIDTH + v * LANES), sums[v]);
      }
      const double inverse = 1 / *mat_at(t, i, i);
      UNROLL
      for (size_t v = 0; v < SOLVE_VECTORS; v++)
        store(x + i * SOLVE_WIDTH + v * LANES, sums[v] * inverse);
      if (sides.row_step == 1)
        memcpy(mat_at(sides, 0, i), x + i * SOLVE_WIDTH, sides.rows * sizeof(double));
      else
        for (size_t side = 0; side < sides.rows; side++)
          *mat_at(sides, side, i) = x[i * SOLVE_WIDTH + side];
    }
  }
}
