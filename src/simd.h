/* The inner loops, written once in the tile_*.h files and compiled per instruction set. */
#ifndef STEINSOLVE_SIMD_H
#define STEINSOLVE_SIMD_H

#include "kernel_families.h"
#include "matrix.h"

#include <stdbool.h>

#ifdef __x86_64__
#define STEINSOLVE_AVX2 1
/* MinGW's GCC does not align the stack for wide spills, which simd_avx2.c alone works around. */
#if !defined(_WIN32) || defined(__clang__)
#define STEINSOLVE_AVX512 1
#endif
#elif defined(__aarch64__)
#define STEINSOLVE_NEON 1
#endif

enum {
  PANEL = 16,    /* draws packed side by side */
  ROW_GROUP = 4, /* entries are computed for a multiple of this many rows */
  MAX_LANES = 8,
  BLOCK_SIDE = 480,  /* the most rows and columns that multiply_block takes */
  CACHED_ROWS = 120, /* at this depth they fill half of a small second-level cache */
  BLOCK_DEPTH = 256,
  BLOCK_SCRATCH = (CACHED_ROWS + BLOCK_SIDE) * BLOCK_DEPTH,
  SOLVE_ORDER = 32, /* the largest triangle that solve_block takes */
  SCREEN_DEPTH = 256,
  SCREEN_PADDING = 2 * MAX_LANES
};

/* Columns in single precision, whose `rows` are a multiple of SCREEN_PADDING. In panels, each run
 * of `screen_width` columns lies row by row. */
typedef struct {
  float *data;
  size_t rows, count;
} single_columns;

/* How a panel is packed and an entry summed; kernel.c chooses. */
typedef enum { FIRST_BY_PRODUCTS, FIRST_BY_DIFFERENCES, SECOND_BY_DIFFERENCES, FORM_COUNT } form;

/* Doubles per panel. By products: norm, offset, then x, g and a mix of them for each dimension.
 * By differences: x and g for each dimension. */
static inline size_t panel_size(form how, size_t dim) {
  return PANEL * (how == FIRST_BY_PRODUCTS ? 2 + 3 * dim : 2 * dim);
}

/* out[i * out_step + j] is the entry for draw i of the panels `rows` and draw j of `panel`. */
typedef void (*strip_fn)(const double *rows, size_t n_rows, const double *panel, size_t dim,
                         double *out, size_t out_step);

typedef struct {
  const char *name;
  size_t lanes;
  strip_fn strip[FAMILY_COUNT][FORM_COUNT];

  /* Both products of an n_rows-by-PANEL strip S: panel_out += S' v_rows, and S v_panel into
   * row_lanes, which holds `lanes` partial sums per row until fold_lanes adds them up. */
  void (*strip_products)(const double *strip, size_t n_rows, const double *v_rows,
                         const double *v_panel, double *row_lanes, double *panel_out);
  void (*fold_lanes)(const double *row_lanes, size_t n_rows, double *out);

  /* c += alpha a b, where c has row_step 1. With `lower`, entries above c's diagonal may be
   * left out. */
  void (*multiply_block)(matrix c, double alpha, matrix a, matrix b, bool lower, double *scratch);
  /* b = t^-1 b for a lower or upper triangle t. */
  void (*solve_block)(matrix t, bool lower, matrix b);

  /* The inner products of every panel column with every factor times every probe. `sums` gets a
   * column of whole panels for each factor and probe, the probe changing fastest. It and the
   * SCREEN_DEPTH rows of `weighted` need room for SCREEN_PADDING more such columns. */
  size_t screen_width;
  void (*screen_block)(single_columns panels, single_columns factors, single_columns probes,
                       float *weighted, float *sums);

  double (*dot)(const double *a, const double *b, size_t n);
  void (*add_scaled)(double *y, double factor, const double *x, size_t n);
  void (*multiply_each)(double *y, const double *x, double offset, size_t n);
} simd_path;

extern const simd_path simd_portable, simd_avx2, simd_avx512, simd_neon;

/* The paths that this processor can run, fastest first; NULL past the last. */
const simd_path *simd_supported(size_t index);
void simd_select(size_t index);
const simd_path *simd(void);

#endif
