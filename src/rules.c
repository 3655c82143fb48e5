#include "rules.h"
#include "fold_fits.h"
#include "multiply.h"
#include "threads.h"

/* In multiply-adds for each row, at the usual number of features. */
static const double RULE_WORK = 1e4;

typedef struct {
  matrix weights, residuals, constants;
} small_rule;

static void fit_small_rule(matrix features, matrix response, const double *root,
                           const size_t *fold_sizes, double ridge, small_rule rule) {
  const size_t n = response.rows, p = 1 + features.cols, folds = rule.constants.rows;
  const matrix system = mat_raw(n, p + 1), design = mat_cols(system, 0, p);
  const matrix fits = mat_raw(p, folds + 1);
  mat_fill(mat_cols(system, 0, 1), 1);
  mat_copy(mat_cols(system, 1, p - 1), features);
  mat_copy(mat_cols(system, p, 1), response);
  mat_scale_rows(system, root);
  fit_folds(system, fold_sizes, ridge, fits);
  multiply(rule.weights, design, mat_cols(fits, folds, 1));
  mat_scale_rows(rule.weights, root);
  const double unit = 1 / vec_sum(rule.weights.data, n);
  mat_copy(rule.residuals, mat_cols(system, p, 1));
  for (size_t k = 0, first = 0; k < folds; first += fold_sizes[k++]) {
    rule.constants.data[k] = *mat_at(fits, 0, k);
    multiply_add(mat_rows(rule.residuals, first, fold_sizes[k]), -1,
                 mat_rows(design, first, fold_sizes[k]), mat_cols(fits, k, 1));
  }
  for (size_t i = 0; i < n; i++) {
    rule.residuals.data[i] /= root[i];
    rule.weights.data[i] *= unit;
  }
}

static void rule_task(const void *context, size_t j, double *scratch) {
  const rules_job *job = context;
  const matrix features = job->features(job->context, j);
  (void)scratch;
  job->terms.data[j] = (double)features.cols;
  fit_small_rule(features, mat_cols(job->values, j, 1), job->root, job->fold_sizes, job->ridge,
                 (small_rule){mat_cols(job->weights, j, 1), mat_cols(job->residuals, j, 1),
                              mat_cols(job->constants, j, 1)});
}

void fit_rules(const rules_job *job) {
  parallel_each(rule_task, job, job->values.cols, RULE_WORK * (double)job->values.rows);
}
