/* Products with a single vector. */

enum { PANEL_VECTORS = PANEL / LANES, ROWS_AT_ONCE = LANES / 2 };

static TARGET void strip_products(const double *strip, size_t n_rows, const double *v_rows,
                                  const double *v_panel, double *row_lanes, double *panel_out) {
  /* Separate sums for neighbouring rows hide the latency of the multiply-add. */
  vec v[PANEL_VECTORS], sums[ROWS_AT_ONCE][PANEL_VECTORS];
  UNROLL
  for (size_t e = 0; e < ROWS_AT_ONCE * PANEL_VECTORS; e++) {
    v[e % PANEL_VECTORS] = load(v_panel + e % PANEL_VECTORS * LANES);
    sums[e / PANEL_VECTORS][e % PANEL_VECTORS] = splat(0);
  }
  for (size_t top = 0; top < n_rows; top += ROWS_AT_ONCE) {
    UNROLL
    for (size_t i = 0; i < ROWS_AT_ONCE; i++) {
      const vec weight = splat(v_rows[top + i]);
      vec row_sum = load(row_lanes + (top + i) * LANES);
      UNROLL
      for (size_t j = 0; j < PANEL_VECTORS; j++) {
        const vec entry = load(strip + (top + i) * PANEL + j * LANES);
        row_sum = mul_add(entry, v[j], row_sum);
        sums[i][j] = mul_add(entry, weight, sums[i][j]);
      }
      store(row_lanes + (top + i) * LANES, row_sum);
    }
  }
  UNROLL
  for (size_t j = 0; j < PANEL_VECTORS; j++) {
    vec total = load(panel_out + j * LANES);
    UNROLL
    for (size_t i = 0; i < ROWS_AT_ONCE; i++)
      total += sums[i][j];
    store(panel_out + j * LANES, total);
  }
}

static TARGET void fold_lanes(const double *row_lanes, size_t n_rows, double *out) {
  for (size_t i = 0; i < n_rows; i++)
    out[i] += lane_sum(load(row_lanes + i * LANES));
}

static TARGET double dot(const double *a, const double *b, size_t n) {
  vec sums[4] = {splat(0), splat(0), splat(0), splat(0)};
  size_t i = 0;
  for (; i + 4 * LANES <= n; i += 4 * LANES) {
    UNROLL
    for (size_t j = 0; j < 4; j++)
      sums[j] = mul_add(load(a + i + j * LANES), load(b + i + j * LANES), sums[j]);
  }
  double sum = lane_sum((sums[0] + sums[1]) + (sums[2] + sums[3]));
  for (; i < n; i++)
    sum += a[i] * b[i];
  return sum;
}

static TARGET void add_scaled(double *y, double factor, const double *x, size_t n) {
  size_t i = 0;
  for (; i + LANES <= n; i += LANES)
    store(y + i, mul_add(splat(factor), load(x + i), load(y + i)));
  for (; i < n; i++)
    y[i] += factor * x[i];
}

static TARGET void multiply_each(double *y, const double *x, double offset, size_t n) {
  size_t i = 0;
  for (; i + LANES <= n; i += LANES)
    store(y + i, mul_add(load(y + i), load(x + i), splat(offset)));
  for (; i < n; i++)
    y[i] = y[i] * x[i] + offset;
}
