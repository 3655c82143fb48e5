/* The inner products of screen.c. They only rank candidates, so single precision will do, at twice
 * the speed. */

enum { SINGLES = 2 * LANES, SCREEN_WIDTH = MICRO_VECTORS * SINGLES };

INLINE singles load_singles(const float *from) {
  singles a;
  memcpy(&a, from, sizeof a);
  return a;
}

INLINE void store_singles(float *to, singles a) {
  memcpy(to, &a, sizeof a);
}

INLINE void screen_tile(const float *panel, const float *columns, size_t depth, float *out,
                        size_t out_step) {
  singles sums[MICRO_COLS][MICRO_VECTORS];
  UNROLL
  for (size_t e = 0; e < MICRO_COLS * MICRO_VECTORS; e++)
    sums[e / MICRO_VECTORS][e % MICRO_VECTORS] = splat_single(0);
#pragma GCC unroll 4
  for (size_t k = 0; k < depth; k++, panel += SCREEN_WIDTH) {
    UNROLL
    for (size_t j = 0; j < MICRO_COLS; j++) {
      const singles b = splat_single(columns[j * SCREEN_DEPTH + k]);
      UNROLL
      for (size_t i = 0; i < MICRO_VECTORS; i++)
        sums[j][i] = mul_add_singles(load_singles(panel + i * SINGLES), b, sums[j][i]);
    }
  }
  UNROLL
  for (size_t e = 0; e < MICRO_COLS * MICRO_VECTORS; e++) {
    float *const to = out + e / MICRO_VECTORS * out_step + e % MICRO_VECTORS * SINGLES;
    store_singles(to, load_singles(to) + sums[e / MICRO_VECTORS][e % MICRO_VECTORS]);
  }
}

static TARGET void screen_block(single_columns panels, single_columns factors,
                                single_columns probes, float *weighted, float *sums) {
  const size_t rows = panels.rows, count = factors.count * probes.count;
  const size_t padded = divide_up(count, MICRO_COLS) * MICRO_COLS;
  const size_t step = divide_up(panels.count, SCREEN_WIDTH) * SCREEN_WIDTH;
  memset(weighted, 0, padded * SCREEN_DEPTH * sizeof(float));
  memset(sums, 0, padded * step * sizeof(float));
  for (size_t top = 0; top < rows; top += SCREEN_DEPTH) {
    const size_t depth = min_size(SCREEN_DEPTH, rows - top);
    for (size_t j = 0; j < count; j++) {
      const float *const factor = factors.data + j / probes.count * rows + top;
      const float *const probe = probes.data + j % probes.count * rows + top;
      for (size_t k = 0; k < depth; k += SINGLES)
        store_singles(weighted + j * SCREEN_DEPTH + k,
                      load_singles(factor + k) * load_singles(probe + k));
    }
    for (size_t i = 0; i < step; i += SCREEN_WIDTH)
      for (size_t j = 0; j < padded; j += MICRO_COLS)
        screen_tile(panels.data + i * rows + top * SCREEN_WIDTH, weighted + j * SCREEN_DEPTH, depth,
                    sums + j * step + i, step);
  }
}
