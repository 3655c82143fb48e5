#include "jumps.h"
#include "arena.h"
#include "sizes.h"

#include <math.h>
#include <string.h>

static const double ROOT_HALF = 0.70710678118654752, ROOT_TWO_PI = 2.5066282746310002;

/* Below this, a normal's tail and its height would both underflow before long. */
static const double FAR_TAIL = -30;

/* The bounded solution of psi' - s psi = 1{s <= level} - Phi(level), and its slope. */
typedef struct {
  double value, slope;
} kink;

static double normal_below(double z) {
  return erfc(-z * ROOT_HALF) / 2;
}

static double normal_height(double z) {
  return exp(-z * z / 2) * (1 / ROOT_TWO_PI);
}

static double mills_ratio(double z) {
  if (z > FAR_TAIL)
    return normal_below(z) / normal_height(z);
  const double t = 1 / (z * z);
  return (1 - t * (1 - 3 * t * (1 - 5 * t * (1 - 7 * t)))) / -z;
}

/* `far` is the normal probability on the other side of the level from s. */
static kink kink_with(double s, double side, double far) {
  const double value = mills_ratio(side * s) * far;
  return (kink){value, s * value + side * far};
}

static kink stein_kink(double s, double level) {
  const double side = s <= level ? 1 : -1;
  return kink_with(s, side, normal_below(-side * level));
}

/* Each field's Stein `value`, and the `speed` at which it moves the surrogate. */
typedef struct {
  matrix value, speed;
  size_t count;
} field_set;

/* Adds a field times a `factor`, which that field moves at this `rate`. */
static void add_product(field_set *fields, size_t parent, const double *factor,
                        const double *rate) {
  if (fields->count == fields->value.cols)
    return;
  const size_t n = fields->value.rows, k = fields->count++;
  const matrix parts[] = {fields->value, fields->speed};
  for (size_t p = 0; p < 2; p++)
    vec_multiply(memcpy(mat_at(parts[p], 0, k), mat_at(parts[p], 0, parent), n * sizeof(double)),
                 factor, 0, n);
  vec_add(mat_at(fields->value, 0, k), 1, rate, n);
}

static void add_transport(field_set *fields, transport_set set, size_t t) {
  if (fields->count == fields->value.cols)
    return;
  const size_t n = set.factors.rows, own = fields->count++, width = set.slopes.cols;
  matrix along = mat_cols(set.along, t * width, width);
  if (along.rows < n) {
    const matrix constant = along;
    along = mat_raw(n, width);
    for (size_t c = 0; c < width; c++)
      mat_fill(mat_cols(along, c, 1), *mat_at(constant, 0, c));
  }
  double *const speed = memset(mat_at(fields->speed, 0, own), 0, n * sizeof(double));
  mat_copy(mat_cols(fields->value, own, 1), mat_cols(set.values, t, 1));
  for (size_t c = 0; c < width; c++)
    for (size_t i = 0; i < n; i++)
      speed[i] += along.data[c * n + i] * set.slopes.data[c * n + i];
  for (size_t a = 0; a < set.factors.cols; a++)
    add_product(fields, own, mat_at(set.factors, 0, a),
                a == 0 ? speed : mat_at(along, 0, set.varied[a - 1] - 1));
}

/* The surrogate's own transport comes also with its square and its cube. */
static void evaluate_fields(field_set *fields, transport_set set) {
  const size_t m = set.factors.cols;
  add_transport(fields, set, 0);
  for (size_t a = 0; a <= m && fields->count < fields->value.cols; a++)
    add_product(fields, 1 + a, set.factors.data, mat_at(fields->speed, 0, 1 + a));
  for (size_t t = 1; t < m; t++)
    add_transport(fields, set, t);
}

matrix jump_functions(transport_set transports, const double *levels, size_t count, size_t most) {
  const size_t n = transports.factors.rows, m = transports.factors.cols;
  const size_t width = min_size(most, (m + 1) * (m + 1));
  const matrix functions = mat_raw(n, width * (1 + count));
  field_set fields = {mat_cols(functions, 0, width), mat_raw(n, width), 0};
  evaluate_fields(&fields, transports);
  double *const values = arena_doubles(n), *const slopes = arena_doubles(n);
  double *const pushed = arena_doubles(n);
  for (size_t l = 0; l < count; l++) {
    const double above = normal_below(-levels[l]), below = normal_below(levels[l]);
    for (size_t i = 0; i < n; i++) {
      const double s = transports.factors.data[i];
      const kink bend = s <= levels[l] ? kink_with(s, 1, above) : kink_with(s, -1, below);
      values[i] = bend.value;
      slopes[i] = bend.slope;
    }
    for (size_t k = 0; k < width; k++) {
      double *const out = mat_at(functions, 0, (1 + l) * width + k);
      vec_multiply(memcpy(out, mat_at(fields.value, 0, k), n * sizeof(double)), values, 0, n);
      vec_multiply(memcpy(pushed, mat_at(fields.speed, 0, k), n * sizeof(double)), slopes, 0, n);
      vec_add(out, 1, pushed, n);
    }
  }
  return functions;
}

void conditional_jumps(conditional_cut cut, size_t n, double *out) {
  for (size_t i = 0; i < n; i++) {
    const double unit = 1 / cut.sd[i], s = (cut.value[i] - cut.mean[i]) * unit;
    out[i] = 0;
    for (size_t l = 0; l < cut.levels.rows; l++) {
      const kink bend = stein_kink(s, (cut.levels.data[l] - cut.mean[i]) * unit);
      out[i] += cut.signs.data[l] * (bend.slope + bend.value * cut.pull[i] * unit);
    }
  }
}
