/* K is cut into square tiles, and each tile on or above the diagonal is evaluated once, for both
 * of its products. Round r takes the tiles (I, J) with I + J = r modulo their number. No two of
 * them share a row or a column, so threads need no private copies of the result, and the order
 * of summation does not depend on how many there are. */
#include "action.h"
#include "arena.h"
#include "threads.h"

#include <math.h>
#include <string.h>

enum {
  TILE = BLOCK_SIDE / 2,
  TILE_ENTRIES = TILE * TILE,
  /* The rows of a tile go in slabs whose draws, entries and sums fit the first-level cache. */
  SLAB = TILE / 3,
  /* From this many vectors on, a matrix product beats repeated vector products. */
  MIN_MULTIPLY_COLS = 5,
  MAX_MULTIPLY_COLS = BLOCK_SIDE
};

/* In multiply-adds per entry: reading it back from the cache or from memory, and writing it to
 * fresh pages. */
static const double CACHE_WORK = 10, MEMORY_WORK = 32, WRITE_WORK = 250;
static const double CACHED_ENTRIES = 1e6;

static double storing_saves(const kernel *k) {
  return k->entry_work -
         ((double)k->n * (double)k->n / 2 < CACHED_ENTRIES ? CACHE_WORK : MEMORY_WORK);
}

typedef struct {
  const kernel *k;
  matrix v, out; /* padded to whole panels */
  size_t tiles, round;
  bool earlier_only;
  double *store;
  size_t stored_rounds;
  bool store_is_filled;
} action_job;

typedef struct {
  size_t top, rows, left, cols;
} tile;

static size_t round_size(size_t tiles, size_t round) {
  return round / 2 + 1 + (tiles - round) / 2;
}

static tile tile_of(const action_job *job, size_t task) {
  const size_t low_tasks = job->round / 2 + 1;
  const size_t i = task < low_tasks ? task : job->round + 1 + (task - low_tasks);
  const size_t j = (job->round + job->tiles - i) % job->tiles;
  return (tile){i * TILE, min_size(TILE, job->v.rows - i * TILE), j * TILE,
                min_size(TILE, job->v.rows - j * TILE)};
}

static void add_diagonal_square(const action_job *job, const double *square, const double *v,
                                double *out) {
  for (size_t i = 0; i < PANEL; i++)
    out[i] += vec_dot(square + i * PANEL, v, job->earlier_only ? i : PANEL);
}

/* `kept` is the slab's place in the store, or NULL. */
static void apply_slab(const action_job *job, tile slab, double *kept, double *scratch) {
  const kernel *k = job->k;
  const size_t lane_block = SLAB * simd()->lanes;
  double *const row_lanes = scratch + SLAB * PANEL;
  memset(row_lanes, 0, job->v.cols * lane_block * sizeof(double));
  for (size_t j = 0; j < slab.cols; j += PANEL) {
    const size_t left = slab.left + j;
    if (left < slab.top)
      continue;
    const size_t above = min_size(slab.rows, left - slab.top);
    double *const strip = kept != NULL ? kept + j * SLAB : scratch;
    /* Another core probably wrote these last. */
    __builtin_prefetch(mat_at(job->out, left, 0), 1);
    __builtin_prefetch(mat_at(job->out, left + PANEL / 2, 0), 1);
    if (kept == NULL || !job->store_is_filled)
      k->strip(kernel_panel(k, slab.top), min_size(slab.rows, above + PANEL), kernel_panel(k, left),
               k->dim, strip, PANEL);
    for (size_t col = 0; col < job->v.cols; col++) {
      const double *const v = mat_at(job->v, 0, col);
      double *const out = mat_at(job->out, 0, col);
      simd()->strip_products(strip, above, v + slab.top, v + left, row_lanes + col * lane_block,
                             out + left);
      if (above < slab.rows)
        add_diagonal_square(job, strip + above * PANEL, v + left, out + left);
    }
  }
  for (size_t col = 0; col < job->v.cols && !job->earlier_only; col++)
    simd()->fold_lanes(row_lanes + col * lane_block, slab.rows, mat_at(job->out, slab.top, col));
}

static void vectors_task(const void *context, size_t task, double *scratch) {
  const action_job *job = context;
  const tile t = tile_of(job, task);
  const size_t slot = job->round * (job->tiles / 2 + 1) + task;
  for (size_t i = 0; i < t.rows; i += SLAB)
    apply_slab(job, (tile){t.top + i, min_size(SLAB, t.rows - i), t.left, t.cols},
               job->round < job->stored_rounds ? job->store + slot * TILE_ENTRIES + i * TILE : NULL,
               scratch);
}

static void multiply_task(const void *context, size_t task, double *scratch) {
  const action_job *job = context;
  const kernel *k = job->k;
  const tile t = tile_of(job, task);
  const matrix entries = {scratch + BLOCK_SCRATCH, t.cols, t.rows, 1, TILE};
  for (size_t j = 0; j < t.cols; j += PANEL)
    k->strip(kernel_panel(k, t.top), t.rows, kernel_panel(k, t.left + j), k->dim, entries.data + j,
             TILE);
  simd()->multiply_block(mat_rows(job->out, t.left, t.cols), 1, entries,
                         mat_rows(job->v, t.top, t.rows), false, scratch);
  if (t.top != t.left)
    simd()->multiply_block(mat_rows(job->out, t.top, t.rows), 1, mat_t(entries),
                           mat_rows(job->v, t.left, t.cols), false, scratch);
}

static void run_rounds(action_job job, size_t share, size_t shares) {
  const bool by_vectors = job.v.cols < MIN_MULTIPLY_COLS;
  const double work = TILE_ENTRIES * (job.k->entry_work + 2 * (double)job.v.cols);
  for (job.round = share; job.round < job.tiles; job.round += shares)
    parallel_for(by_vectors ? vectors_task : multiply_task, &job, round_size(job.tiles, job.round),
                 work, BLOCK_SCRATCH + TILE_ENTRIES);
}

static void run(action_job job, matrix v, matrix out, size_t share, size_t shares) {
  const size_t n = job.k->n, padded = divide_up(n, PANEL) * PANEL;
  job.tiles = divide_up(padded, TILE);
  for (size_t first = 0; first < v.cols; first += MAX_MULTIPLY_COLS) {
    const size_t cols = min_size(MAX_MULTIPLY_COLS, v.cols - first);
    const void *mark = arena_mark();
    job.v = mat_new(padded, cols);
    job.out = mat_new(padded, cols);
    for (size_t col = 0; col < cols; col++)
      vec_add(mat_at(job.v, 0, col), job.k->scale, mat_at(v, 0, first + col), n);
    run_rounds(job, share, shares);
    mat_copy(mat_cols(out, first, cols), mat_rows(job.out, 0, n));
    arena_release(mark);
  }
}

void action_share(const kernel *k, matrix v, matrix out, size_t share, size_t shares) {
  run((action_job){.k = k}, v, out, share, shares);
}

void action_earlier(const kernel *k, matrix v, matrix out) {
  for (size_t col = 0; col < v.cols; col++)
    run((action_job){.k = k, .earlier_only = true}, mat_cols(v, col, 1), mat_cols(out, col, 1), 0,
        1);
}

typedef struct {
  action_job job;
  double forgone_saving;
} local_state;

/* The number of products to come is unknown, so tiles are stored once the saving passed up so far
 * would have paid for it. That never costs more than twice the better choice. */
static void local_apply(void *context, matrix v, matrix out) {
  local_state *state = context;
  action_job job = state->job;
  if (v.cols == 1)
    state->forgone_saving += storing_saves(job.k);
  if (v.cols != 1 || state->forgone_saving < WRITE_WORK)
    job.stored_rounds = 0;
  run(job, v, out, 0, 1);
  if (job.stored_rounds > 0)
    state->job.store_is_filled = true;
}

action action_local(const kernel *k, double tile_bytes) {
  local_state *const state = arena_alloc(1, sizeof(local_state));
  *state = (local_state){.job = {.k = k}};
  if (storing_saves(k) > k->entry_work / 3) {
    const size_t tiles = divide_up(k->n, TILE), round_entries = (tiles / 2 + 1) * TILE_ENTRIES;
    const double affordable = tile_bytes / (double)(round_entries * sizeof(double));
    state->job.stored_rounds = (size_t)fmin((double)tiles, affordable);
    /* Pages that are never written take no memory. */
    state->job.store = arena_doubles(state->job.stored_rounds * round_entries);
  }
  return (action){local_apply, state};
}
