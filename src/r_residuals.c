/* As in residuals.h, for each quantity. A fit's `weights` have one column for all, or one for each.
 */
#include "arena.h"
#include "r_api.h"
#include "residuals.h"

static const double *weights_at(matrix weights, size_t column) {
  return mat_at(weights, 0, weights.cols > 1 ? column : 0);
}

static node_counts as_counts(SEXP settings) {
  const matrix count = as_matrix(list_item(settings, "count"));
  return (node_counts){count.data, count.rows};
}

typedef struct {
  matrix weights, values;
  node_counts nodes;
  size_t rank;
  double times;
} sums_job;

enum { SUM_COUNT = 8 };

static void column_sums(const void *context, size_t j, const double *residuals, size_t n,
                        double *out) {
  const sums_job *job = context;
  const node_fit fit = {weights_at(job->weights, j), residuals,
                        job->times * ranked_size(residuals, n, min_size(job->rank, n))};
  const fit_sums s = sum_fit(fit, job->nodes);
  const double estimate = vec_dot(fit.weights, mat_at(job->values, 0, j), n);
  const double all[SUM_COUNT] = {estimate,   fit.limit,          s.total,      s.squares, s.largest,
                                 s.furthest, s.weighted_squares, s.weight_size};
  for (size_t k = 0; k < SUM_COUNT; k++)
    out[k] = all[k];
}

/* The weighted sum of the `values`, the limit, and then a fit_sums. The limit is `times` the
 * `rank`th largest residual. The settings hold those two and the `count`. */
SEXP r_fit_sums(SEXP machine, SEXP fit, SEXP values, SEXP settings) {
  const sums_job job = {as_matrix(list_item(fit, "weights")), as_matrix(values),
                        as_counts(settings), list_size(settings, "rank"),
                        list_number(settings, "times")};
  const SEXP residuals = list_item(fit, "residuals");
  const size_t n = job.nodes.n, count = as_matrix(residuals).cols;
  if (as_matrix(residuals).rows != n || job.weights.rows != n || job.values.rows != n ||
      job.values.cols != count || (job.weights.cols != 1 && job.weights.cols != count))
    Rf_error("one weight and one value are needed for each residual");
  return map_columns(machine, residuals, SUM_COUNT, column_sums, &job, 60);
}

typedef struct {
  node_fit *fits; /* each quantity's, side by side */
  size_t count;
  node_counts nodes;
} candidate_table;

/* Each of `fits` has a `column` for each quantity, or NA, and a `limit` for each of its columns. */
static candidate_table as_candidates(SEXP fits, size_t quantities, SEXP settings) {
  const size_t count = (size_t)Rf_xlength(fits);
  const candidate_table table = {arena_alloc(count * quantities, sizeof(node_fit)), count,
                                 as_counts(settings)};
  for (size_t k = 0; k < count; k++) {
    const SEXP fit = VECTOR_ELT(fits, (R_xlen_t)k), columns = list_item(fit, "column");
    const matrix weights = as_matrix(list_item(fit, "weights"));
    const matrix residuals = as_matrix(list_item(fit, "residuals"));
    const double *const limits = REAL(list_item(fit, "limit"));
    if ((size_t)Rf_xlength(columns) != quantities)
      Rf_error("one column is needed for each quantity");
    for (size_t j = 0; j < quantities; j++) {
      const size_t at = (size_t)INTEGER(columns)[j] - 1;
      table.fits[j * count + k] =
          at < residuals.cols
              ? (node_fit){weights_at(weights, at), mat_at(residuals, 0, at), limits[at]}
              : (node_fit){NULL, NULL, 0};
    }
  }
  return table;
}

static void column_products(const void *context, size_t j, const double *values, size_t n,
                            double *out) {
  const candidate_table *table = context;
  (void)values, (void)n;
  loss_products(table->fits + j * table->count, table->nodes,
                mat_wrap(out, table->count, table->count));
}

SEXP r_loss_products(SEXP machine, SEXP fits, SEXP values, SEXP settings) {
  const candidate_table table = as_candidates(fits, as_matrix(values).cols, settings);
  return map_columns(machine, values, table.count * table.count, column_products, &table,
                     40 * (double)table.count);
}

typedef struct {
  candidate_table table;
  matrix shares, constants, furthest;
  draw_nodes draws;
  bool capped;
} blend_job;

static void column_blend(const void *context, size_t j, const double *values, size_t n,
                         double *out) {
  const blend_job *job = context;
  const blend mixed = blend_fits(job->table.fits + j * job->table.count,
                                 mat_block(job->shares, j, 0, 1, job->table.count), n);
  job->furthest.data[j] = mixed.furthest;
  control_by_draw(values, job->capped ? mixed.capped : mixed.residuals,
                  mat_at(job->constants, 0, j), job->draws, out);
}

/* The blends of `fits` by the settings' `shares`, quantity by fit. A blend's `control` is, by draw,
 * the value less the residual, `capped` or not, and less its fold's entry in `constants`. Its
 * `furthest` is the largest of the absolute residuals. */
SEXP r_blend_fits(SEXP machine, SEXP fits, SEXP values, SEXP settings) {
  const size_t quantities = as_matrix(values).cols;
  const char *names[] = {"control", "furthest", ""};
  const SEXP result = PROTECT(Rf_mkNamed(VECSXP, names)), id = list_item(settings, "id");
  const blend_job job = {
      as_candidates(fits, quantities, settings),
      as_matrix(list_item(settings, "shares")),
      as_matrix(list_item(settings, "constants")),
      matrix_in(result, 1, quantities, 1),
      {as_sizes(id), as_sizes(list_item(settings, "fold")), (size_t)Rf_xlength(id)},
      list_number(settings, "capped") != 0};
  SET_VECTOR_ELT(result, 0, map_columns(machine, values, job.draws.count, column_blend, &job, 100));
  UNPROTECT(1);
  return result;
}
