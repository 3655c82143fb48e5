#include "precision.h"
#include "arena.h"
#include "fold_fits.h"
#include "linalg.h"
#include "multiply.h"

#include <string.h>

static double *column_of(matrix a, effect_row row, size_t k) {
  return mat_at(a, 0, row.columns[k] - 1);
}

static void weigh_gradients(effect_table table, const effect_row *rows, size_t count,
                            matrix residuals) {
  for (size_t k = 0; k < count; k++) {
    const size_t j = rows[k].columns[0] - 1;
    mat_copy(mat_cols(residuals, j, 1), mat_cols(table.grad, j, 1));
    mat_scale_rows(mat_cols(residuals, j, 1), table.weight);
  }
}

static matrix row_design(effect_table table, effect_row row) {
  const size_t n = table.x.rows, width = 1 + row.count;
  const matrix design = mat_raw(n, width * table.factors.cols);
  for (size_t j = 0; j < design.cols; j++) {
    double *const out = mat_at(design, 0, j);
    memcpy(out, mat_at(table.factors, 0, j / width), n * sizeof(double));
    if (j % width > 0)
      vec_multiply(out, column_of(table.x, row, j % width - 1), 0, n);
  }
  return design;
}

/* Takes the fit out of the effect's residuals, and its mirror image out of each link's. */
static void remove_fit(matrix residuals, effect_row row, matrix design, matrix coefficients) {
  const size_t n = design.rows, width = 1 + row.count;
  multiply_add(mat_wrap(column_of(residuals, row, 0), n, 1), -1, design, coefficients);
  for (size_t k = 1; k < row.count; k++)
    for (size_t m = 0; m < design.cols / width; m++)
      vec_add(column_of(residuals, row, k), -coefficients.data[m * width + 1 + k],
              mat_at(design, 0, m * width + 1), n);
}

static matrix quick_fit(matrix design, matrix response, double shift) {
  const matrix gram = mat_new(design.cols, design.cols), coefficients = mat_raw(design.cols, 1);
  add_outer_lower(gram, 1, mat_t(design));
  multiply(coefficients, mat_t(design), response);
  cholesky_shifted(gram, shift);
  solve_cholesky(gram, coefficients);
  return coefficients;
}

void precision_residuals(effect_table table, const effect_row *rows, size_t count, double shift,
                         matrix residuals) {
  mat_fill(residuals, 0);
  weigh_gradients(table, rows, count, residuals);
  const void *const mark = arena_mark();
  for (size_t k = 0; k < count; k++, arena_release(mark)) {
    const matrix design = row_design(table, rows[k]);
    const matrix response = mat_cols(residuals, rows[k].columns[0] - 1, 1);
    remove_fit(residuals, rows[k], design, quick_fit(design, response, shift));
  }
}

static matrix chosen_rows(matrix a, careful_options options) {
  return mat_gather(a, options.rows, options.row_count, NULL, a.cols);
}

/* Fills the kept columns' rows of `by_fold`, and returns the coefficients' means. */
static matrix careful_fit(matrix design, matrix response, careful_options options, matrix by_fold) {
  size_t *const kept = arena_alloc(design.cols, sizeof(size_t));
  const size_t count = significant_columns(chosen_rows(design, options),
                                           chosen_rows(response, options).data, options.rule, kept);
  const matrix means = mat_new(design.cols, 1);
  if (count == 0)
    return means;
  const matrix system = mat_raw(design.rows, count + 1), columns = mat_cols(system, 0, count);
  for (size_t k = 0; k <= count; k++)
    mat_copy(mat_cols(system, k, 1), k < count ? mat_cols(design, kept[k], 1) : response);
  const matrix lower = orthogonal_factor(chosen_rows(columns, options));
  const matrix fits = mat_raw(count, by_fold.cols + 1);
  for (size_t k = 0; k < count; k++) {
    for (size_t before = 0; before < k; before++)
      vec_add(mat_at(columns, 0, k), -*mat_at(lower, k, before), mat_at(columns, 0, before),
              columns.rows);
    const double unit = 1 / *mat_at(lower, k, k);
    for (size_t i = 0; i < columns.rows; i++)
      *mat_at(columns, i, k) *= unit;
  }
  fit_folds(system, options.fold_sizes, options.ridge, fits);
  solve_lower_transposed(lower, fits);
  for (size_t k = 0; k < count; k++)
    for (size_t fold = 0; fold < by_fold.cols; fold++) {
      *mat_at(by_fold, kept[k], fold) = *mat_at(fits, k, fold);
      means.data[kept[k]] += *mat_at(fits, k, fold) / (double)by_fold.cols;
    }
  return means;
}

void precision_coefficients(effect_table table, const effect_row *rows, size_t count,
                            careful_options options, matrix by_fold) {
  const matrix residuals = mat_raw(table.x.rows, table.x.cols);
  mat_fill(by_fold, 0);
  weigh_gradients(table, rows, count, residuals);
  const void *const mark = arena_mark();
  for (size_t k = 0, done = 0; k < count; k++, arena_release(mark)) {
    const matrix design = row_design(table, rows[k]);
    const matrix response = mat_cols(residuals, rows[k].columns[0] - 1, 1);
    remove_fit(residuals, rows[k], design,
               careful_fit(design, response, options, mat_rows(by_fold, done, design.cols)));
    done += design.cols;
  }
}
