/* Regresses each effect's gradient on 1, the effect and its later links, each times every factor.
 * The precision is symmetric, so earlier effects have supplied the other slopes. */
#include "arena.h"
#include "elimination.h"
#include "fold_fits.h"
#include "linalg.h"
#include "multiply.h"
#include "r_api.h"

#include <string.h>

/* Each effect's `columns` of x, counted from 1, are itself and then its links. */
typedef struct {
  matrix x, factors, residuals;
  const size_t *columns;
  size_t count;
} effect_row;

static double *column_of(matrix a, effect_row row, size_t k) {
  return mat_at(a, 0, row.columns[k] - 1);
}

static matrix row_design(effect_row row) {
  const size_t n = row.x.rows, width = 1 + row.count;
  const matrix design = mat_raw(n, width * row.factors.cols);
  for (size_t j = 0; j < design.cols; j++) {
    double *const out = mat_at(design, 0, j);
    memcpy(out, mat_at(row.factors, 0, j / width), n * sizeof(double));
    if (j % width > 0)
      vec_multiply(out, column_of(row.x, row, j % width - 1), 0, n);
  }
  return design;
}

/* Takes the fit out of the effect's residuals, and its mirror image out of each link's. */
static void remove_fit(effect_row row, matrix design, matrix coefficients) {
  const size_t n = row.x.rows, width = 1 + row.count;
  multiply_add(mat_wrap(column_of(row.residuals, row, 0), n, 1), -1, design, coefficients);
  for (size_t k = 1; k < row.count; k++)
    for (size_t m = 0; m < row.factors.cols; m++)
      vec_add(column_of(row.residuals, row, k), -coefficients.data[m * width + 1 + k],
              mat_at(design, 0, m * width + 1), n);
}

static matrix quick_fit(matrix design, matrix target, double shift) {
  const matrix gram = mat_new(design.cols, design.cols), coefficients = mat_raw(design.cols, 1);
  add_outer_lower(gram, 1, mat_t(design));
  multiply(coefficients, mat_t(design), target);
  cholesky_shifted(gram, shift);
  solve_cholesky(gram, coefficients);
  return coefficients;
}

/* The columns are chosen on some `rows`, counted from 1, and fitted without each fold. */
typedef struct {
  elimination_rule rule;
  const size_t *rows, *fold_sizes;
  size_t row_count;
  double ridge;
} careful_plan;

static matrix chosen_rows(matrix a, careful_plan plan) {
  const matrix some = mat_raw(plan.row_count, a.cols);
  for (size_t j = 0; j < a.cols; j++)
    for (size_t i = 0; i < some.rows; i++)
      *mat_at(some, i, j) = *mat_at(a, plan.rows[i] - 1, j);
  return some;
}

/* Fills the kept columns' rows of `by_fold`, and returns the coefficients' means. */
static matrix careful_fit(matrix design, matrix target, careful_plan plan, matrix by_fold) {
  size_t *const kept = arena_alloc(design.cols, sizeof(size_t));
  const size_t count = significant_columns(chosen_rows(design, plan),
                                           chosen_rows(target, plan).data, plan.rule, kept);
  const matrix means = mat_new(design.cols, 1);
  if (count == 0)
    return means;
  const matrix system = mat_raw(design.rows, count + 1), columns = mat_cols(system, 0, count);
  for (size_t k = 0; k <= count; k++)
    mat_copy(mat_cols(system, k, 1), k < count ? mat_cols(design, kept[k], 1) : target);
  const matrix lower = orthogonal_factor(chosen_rows(columns, plan));
  const matrix fits = mat_raw(count, by_fold.cols + 1);
  for (size_t k = 0; k < count; k++) {
    for (size_t before = 0; before < k; before++)
      vec_add(mat_at(columns, 0, k), -*mat_at(lower, k, before), mat_at(columns, 0, before),
              columns.rows);
    const double unit = 1 / *mat_at(lower, k, k);
    for (size_t i = 0; i < columns.rows; i++)
      *mat_at(columns, i, k) *= unit;
  }
  fit_folds(system, plan.fold_sizes, plan.ridge, fits);
  solve_lower_transposed(lower, fits);
  for (size_t k = 0; k < count; k++)
    for (size_t fold = 0; fold < by_fold.cols; fold++) {
      *mat_at(by_fold, kept[k], fold) = *mat_at(fits, k, fold);
      means.data[kept[k]] += *mat_at(fits, k, fold) / (double)by_fold.cols;
    }
  return means;
}

static careful_plan as_careful_plan(SEXP settings) {
  const SEXP rows = list_item(settings, "rows");
  return (careful_plan){{list_number(settings, "evidence"), list_number(settings, "least_noise"),
                         list_number(settings, "collinear_share")},
                        as_sizes(rows),
                        as_sizes(list_item(settings, "fold_sizes")),
                        (size_t)Rf_xlength(rows),
                        list_number(settings, "ridge")};
}

/* The `table` has `x`, `grad`, each row's `weight`, and the `factors` times that. `effects` lists
 * each one's columns, in the order of elimination. With `fold_sizes` the settings are a
 * careful_plan, and this returns all the rows' coefficients by fold, which are zero where a column
 * was not kept. Otherwise they hold the Gram matrix's `shift`, and it returns the residuals. */
SEXP r_fit_effects(SEXP machine, SEXP table, SEXP effects, SEXP settings) {
  use_machine(machine);
  const matrix x = as_matrix(list_item(table, "x")), grad = as_matrix(list_item(table, "grad"));
  const matrix factors = as_matrix(list_item(table, "factors"));
  const size_t folds = (size_t)Rf_xlength(list_item(settings, "fold_sizes"));
  size_t terms = 0;
  for (R_xlen_t k = 0; k < Rf_xlength(effects); k++)
    terms += (1 + (size_t)Rf_xlength(VECTOR_ELT(effects, k))) * factors.cols;
  const SEXP result = PROTECT(folds > 0 ? new_matrix(terms, folds) : new_matrix(x.rows, x.cols));
  const matrix residuals = folds > 0 ? mat_raw(x.rows, x.cols) : as_matrix(result);
  const careful_plan plan = folds > 0 ? as_careful_plan(settings) : (careful_plan){.rows = NULL};
  mat_fill(as_matrix(result), 0);
  for (R_xlen_t k = 0; k < Rf_xlength(effects); k++) {
    const size_t j = (size_t)INTEGER(VECTOR_ELT(effects, k))[0] - 1;
    mat_copy(mat_cols(residuals, j, 1), mat_cols(grad, j, 1));
    mat_scale_rows(mat_cols(residuals, j, 1), REAL(list_item(table, "weight")));
  }
  const void *const mark = arena_mark();
  size_t done = 0;
  for (R_xlen_t k = 0; k < Rf_xlength(effects); k++, arena_release(mark)) {
    const SEXP columns = VECTOR_ELT(effects, k);
    const effect_row row = {x, factors, residuals, as_sizes(columns), (size_t)Rf_xlength(columns)};
    const matrix design = row_design(row), target = mat_cols(residuals, row.columns[0] - 1, 1);
    remove_fit(row, design,
               folds > 0 ? careful_fit(design, target, plan,
                                       mat_rows(as_matrix(result), done, design.cols))
                         : quick_fit(design, target, list_number(settings, "shift")));
    done += design.cols;
  }
  UNPROTECT(1);
  return result;
}
