#include "runs.h"
#include "arena.h"
#include "multiply.h"
#include "threads.h"

#include <math.h>

static matrix run_of(const runs_job *job, matrix a, size_t run) {
  return mat_rows(a, job->starts[run], job->starts[run + 1] - job->starts[run]);
}

static void for_runs(task_fn task, const runs_job *job, size_t cols) {
  const double size = (double)job->features.rows * (double)(job->features.cols + 16);
  parallel_each(task, job, job->runs, size * (double)cols / (double)job->runs);
}

static void moments_task(const void *context, size_t run, double *scratch) {
  const runs_job *job = context;
  const matrix values = mat_clone(run_of(job, job->values, run));
  (void)scratch;
  mat_scale_rows(values, job->count + job->starts[run]);
  multiply(job->own[run], mat_t(run_of(job, job->features, run)), values);
}

void run_moments(const runs_job *job) {
  if (job->values.cols > 0)
    for_runs(moments_task, job, job->values.cols);
}

static void gram_task(const void *context, size_t run, double *scratch) {
  const runs_job *job = context;
  const matrix features = mat_clone(run_of(job, job->features, run));
  double *const root = arena_doubles(features.rows);
  (void)scratch;
  for (size_t i = 0; i < features.rows; i++)
    root[i] = sqrt(job->count[job->starts[run] + i]);
  mat_scale_rows(features, root);
  mat_fill(job->own[run], 0);
  add_outer_lower(job->own[run], 1, mat_t(features));
  mat_mirror_lower(job->own[run]);
}

void run_grams(const runs_job *job) {
  for_runs(gram_task, job, job->features.cols / 2);
}

static void predict_task(const void *context, size_t run, double *scratch) {
  const runs_job *job = context;
  (void)scratch;
  multiply(run_of(job, job->values, run), run_of(job, job->features, run), job->own[run]);
}

void run_predictions(const runs_job *job) {
  if (job->values.cols > 0)
    for_runs(predict_task, job, job->values.cols);
}
