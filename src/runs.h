/* Matrix products over consecutive runs of rows, such as folds, on threads. */
#ifndef STEINSOLVE_RUNS_H
#define STEINSOLVE_RUNS_H

#include "matrix.h"

typedef struct {
  matrix features, values;
  const double *count;  /* how many times each row counts */
  size_t runs, *starts; /* run k has the rows from starts[k] up to starts[k + 1] */
  matrix *own;          /* one for each run */
} runs_job;

/* Each run's `own` gets the products of its features with its values, or with themselves. */
void run_moments(const runs_job *job);
void run_grams(const runs_job *job);

/* Each run's `values` get its features times its `own` coefficients. `count` is not used. */
void run_predictions(const runs_job *job);

#endif
