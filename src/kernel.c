#include "kernel.h"
#include "arena.h"
#include "threads.h"

#include <math.h>
#include <string.h>

#define FAMILY_RATE(name, rate) rate,
static const double family_rate[] = {KERNEL_FAMILIES(FAMILY_RATE)};

/* Inner products lose about this many rounding errors to cancellation; beyond it the entries
 * would not hold twelve digits. */
static const double MAX_PRODUCT_NORM = 400;

enum { PACK_TASK_ROWS = 4 * PANEL, BLOCK_TASK_ROWS = 16 * PANEL, BLOCK_TASK_COLS = 4 * PANEL };

static double *slot(const kernel *k, size_t draw, size_t index) {
  return k->panels + draw / PANEL * k->panel_size + index * PANEL + draw % PANEL;
}

static double *column_means(matrix x) {
  double *const means = arena_doubles(x.cols);
  for (size_t j = 0; j < x.cols; j++)
    means[j] = vec_sum(mat_at(x, 0, j), x.rows) / (double)x.rows;
  return means;
}

static form choose_form(matrix x, const double *centre, size_t order, double unit) {
  if (order == 2)
    return SECOND_BY_DIFFERENCES;
  double *const norms = arena_zeros(x.rows);
  for (size_t j = 0; j < x.cols; j++) {
    const double *const column = mat_at(x, 0, j);
    for (size_t i = 0; i < x.rows; i++)
      norms[i] += (column[i] - centre[j]) * (column[i] - centre[j]);
  }
  for (size_t i = 0; i < x.rows; i++)
    if (!(norms[i] < MAX_PRODUCT_NORM * unit * unit))
      return FIRST_BY_DIFFERENCES;
  return FIRST_BY_PRODUCTS;
}

/* With X = sqrt(2) x and the mix H = X + g / sqrt(2), the sums of tile_entries.h are
 *   z = norm + norm' - X.X'   and   t = offset + offset' - H.H' - z + c / 2. */
static void pack_products(const kernel *k, size_t draw, size_t j, double x, double g) {
  const double root2 = 1.4142135623730951;
  *slot(k, draw, 0) += x * x;
  *slot(k, draw, 1) += x * (x + g) + 0.5;
  *slot(k, draw, 2 + 3 * j) = root2 * x;
  *slot(k, draw, 3 + 3 * j) = g;
  *slot(k, draw, 4 + 3 * j) = root2 * x + g * (root2 / 2);
}

typedef struct {
  const kernel *k;
  matrix x, grad;
  const double *centre;
  double unit;
  form how;
  kernel_family family;
} pack_job;

static void pack_task(const void *context, size_t task, double *scratch) {
  const pack_job job = *(const pack_job *)context;
  const kernel k = *job.k;
  const size_t top = task * PACK_TASK_ROWS;
  const size_t end = min_size(divide_up(k.n, PANEL) * PANEL, top + PACK_TASK_ROWS);
  const double inverse_unit = 1 / job.unit;
  (void)scratch;
  memset(slot(&k, top, 0), 0, (end - top) / PANEL * k.panel_size * sizeof(double));
  for (size_t j = 0; j < k.dim; j++)
    for (size_t i = top; i < end; i++) {
      const size_t draw = min_size(i, k.n - 1);
      const double x = (*mat_at(job.x, draw, j) - job.centre[j]) * inverse_unit;
      const double g = *mat_at(job.grad, draw, j) * job.unit;
      if (job.how == FIRST_BY_PRODUCTS) {
        pack_products(&k, i, j, x, g);
      } else {
        *slot(&k, i, 2 * j) = x;
        *slot(&k, i, 2 * j + 1) = g;
      }
    }
  /* Each draw's half of the constants in IMQ's shortcut; see imq_entry(). */
  for (size_t i = top; i < end && job.how == FIRST_BY_PRODUCTS && job.family == FAMILY_imq; i++) {
    *slot(&k, i, 0) += 0.5;
    *slot(&k, i, 1) -= 0.75;
  }
}

kernel kernel_pack(matrix x, matrix grad, kernel_family family, size_t order, double lengthscale) {
  const double unit = lengthscale / sqrt(family_rate[family]);
  const double *const centre = column_means(x);
  const form how = choose_form(x, centre, order, unit);
  kernel k = {.n = x.rows,
              .dim = x.cols,
              .panel_size = panel_size(how, x.cols),
              .strip = simd()->strip[family][how],
              .scale = pow(unit, -2 * (double)order),
              .entry_work = (how == FIRST_BY_PRODUCTS ? 3 : 4) * (double)x.cols +
                            (family == FAMILY_imq && order == 1 ? 12 : 30)};
  k.panels = arena_doubles(divide_up(k.n, PANEL) * k.panel_size);
  const pack_job job = {&k, x, grad, centre, unit, how, family};
  parallel_for(pack_task, &job, divide_up(k.n, PACK_TASK_ROWS),
               200.0 * PACK_TASK_ROWS * (double)k.dim, 0);
  return k;
}

kernel kernel_select(const kernel *k, const size_t *indices, size_t count) {
  kernel part = *k;
  part.n = count;
  part.panels = arena_doubles(divide_up(count, PANEL) * k->panel_size);
  for (size_t i = 0; i < divide_up(count, PANEL) * PANEL; i++)
    for (size_t index = 0; index < k->panel_size / PANEL; index++)
      *slot(&part, i, index) = *slot(k, indices[min_size(i, count - 1)], index);
  return part;
}

kernel kernel_range(const kernel *k, size_t first, size_t count) {
  size_t *const indices = arena_alloc(count, sizeof(size_t));
  for (size_t i = 0; i < count; i++)
    indices[i] = first + i;
  return kernel_select(k, indices, count);
}

typedef struct {
  const kernel *rows, *cols;
  matrix out;
  bool lower;
} block_job;

static void diagonal_task(const void *context, size_t panel, double *scratch) {
  const block_job *job = context;
  const kernel *k = job->rows;
  const size_t first = panel * PANEL;
  k->strip(kernel_panel(k, first), PANEL, kernel_panel(k, first), k->dim, scratch, PANEL);
  for (size_t i = first; i < min_size(k->n, first + PANEL); i++)
    job->out.data[i] = k->scale * scratch[(i - first) * (PANEL + 1)];
}

double *kernel_diagonal(const kernel *k) {
  const block_job job = {k, k, mat_new(k->n, 1), false};
  parallel_for(diagonal_task, &job, divide_up(k->n, PANEL), PANEL * PANEL * k->entry_work,
               PANEL * PANEL);
  return job.out.data;
}

static void block_task(const void *context, size_t task, double *scratch) {
  const block_job *job = context;
  const kernel *k = job->rows;
  const size_t row_tasks = divide_up(k->n, BLOCK_TASK_ROWS);
  const size_t top = task % row_tasks * BLOCK_TASK_ROWS, left = task / row_tasks * BLOCK_TASK_COLS;
  const size_t rows = min_size(BLOCK_TASK_ROWS, k->n - top);
  const size_t cols = min_size(BLOCK_TASK_COLS, job->cols->n - left);
  if (job->lower && top + rows <= left)
    return;
  for (size_t i = 0; i < rows; i += PANEL)
    k->strip(kernel_panel(job->cols, left), divide_up(cols, ROW_GROUP) * ROW_GROUP,
             kernel_panel(k, top + i), k->dim, scratch + i, BLOCK_TASK_ROWS);
  for (size_t j = 0; j < cols; j++) {
    double *const out = mat_at(job->out, top, left + j);
    for (size_t i = 0; i < rows; i++)
      out[i] = 0;
    vec_add(out, k->scale, scratch + j * BLOCK_TASK_ROWS, rows);
  }
}

static void fill_block(block_job job) {
  const size_t tasks =
      divide_up(job.rows->n, BLOCK_TASK_ROWS) * divide_up(job.cols->n, BLOCK_TASK_COLS);
  const size_t entries = BLOCK_TASK_ROWS * min_size(BLOCK_TASK_COLS, job.cols->n + ROW_GROUP);
  parallel_for(block_task, &job, tasks, (double)entries * (job.rows->entry_work + 16),
               BLOCK_TASK_ROWS * BLOCK_TASK_COLS);
}

void kernel_block(const kernel *rows, const kernel *cols, matrix out) {
  fill_block((block_job){rows, cols, out, false});
}

void kernel_lower(const kernel *k, matrix out) {
  fill_block((block_job){k, k, out, true});
}
