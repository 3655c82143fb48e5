/* A small fit for each quantity, on features of its own. */
#include "fold_fits.h"
#include "r_api.h"
#include "threads.h"

typedef struct {
  features_fn features;
  const void *context;
  matrix values, weights, residuals, constants, terms;
  const double *root;
  const size_t *fold_sizes;
  double ridge;
} rules_job;

static void rule_task(const void *context, size_t j, double *scratch) {
  const rules_job *job = context;
  const matrix features = job->features(job->context, j);
  (void)scratch;
  job->terms.data[j] = (double)features.cols;
  fit_small_rule(features, mat_cols(job->values, j, 1), job->root, job->fold_sizes, job->ridge,
                 (small_rule){mat_cols(job->weights, j, 1), mat_cols(job->residuals, j, 1),
                              mat_cols(job->constants, j, 1)});
}

/* In multiply-adds for each row, at the usual number of features. */
static const double RULE_WORK = 1e4;

SEXP own_rules(SEXP machine, features_fn features, const void *context, size_t count, SEXP values,
               SEXP settings) {
  use_machine(machine);
  const SEXP folds = list_item(settings, "fold_sizes");
  const size_t n = as_matrix(values).rows;
  if (as_matrix(values).cols != count)
    Rf_error("one recipe is needed for each quantity");
  const char *names[] = {"weights", "residuals", "constants", "terms", ""};
  const SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  const rules_job job = {features,
                         context,
                         as_matrix(values),
                         matrix_in(result, 0, n, count),
                         matrix_in(result, 1, n, count),
                         matrix_in(result, 2, (size_t)Rf_xlength(folds), count),
                         matrix_in(result, 3, count, 1),
                         REAL(list_item(settings, "root")),
                         as_sizes(folds),
                         list_number(settings, "ridge")};
  parallel_each(rule_task, &job, count, RULE_WORK * (double)n);
  UNPROTECT(1);
  return result;
}
