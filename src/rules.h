/* A small least-squares fit for each quantity, on a constant and features of its own. */
#ifndef STEINSOLVE_RULES_H
#define STEINSOLVE_RULES_H

#include "matrix.h"

/* The features of quantity j. It runs as a task of threads.h. */
typedef matrix (*features_fn)(const void *context, size_t j);

/* The matrices have a column for each quantity, except `terms`, which has a row. */
typedef struct {
  features_fn features;
  const void *context;
  matrix values;
  matrix weights;     /* gets each row's weight in the constant; they sum to 1 */
  matrix residuals;   /* gets those of the fit without each row's fold */
  matrix constants;   /* gets the constant without each fold */
  matrix terms;       /* gets the number of features */
  const double *root; /* the square root of each row's weight in the fit */
  const size_t *fold_sizes;
  double ridge; /* as in fit_folds() */
} rules_job;

void fit_rules(const rules_job *job);

#endif
