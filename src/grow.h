/* Grows a sparse basis for some responses. Each round multiplies every chosen term by every factor,
 * screens the products, and selects among the best. */
#ifndef STEINSOLVE_GROW_H
#define STEINSOLVE_GROW_H

#include "terms.h"

typedef struct {
  size_t fitted_rows;    /* these come first; the other rows only decide when to stop */
  const double *weights; /* the square root of each row's weight */
  size_t most_terms, most_rounds, per_round, pool_size;
  size_t probes, noise_probes;   /* as in screen.h */
  bool all_directions;           /* whether the first round takes every direction, useful or not */
  double least_worth;            /* as in select_forward() */
  double least_gain;             /* a round must lower the log of the other rows' error by this */
  double enough;                 /* the error, relative to the responses', at which to stop */
  void (*report)(void *context); /* after each round, unless it is NULL */
  void *context;
} growth_limits;

typedef struct {
  term *terms;
  size_t count;
  double
      error; /* on the other rows: the geometric mean over responses, relative to having no term */
} growth;

/* A constant is always fitted as well, and is not among the terms. */
growth grow_terms(term_table table, matrix responses, growth_limits limits);

typedef struct {
  term_table table;
  matrix responses;
  const size_t *factors, *directions; /* the table's columns that it may use, counted from 1 */
  size_t factor_count, direction_count;
  growth grown; /* the result, whose `terms` need room for the limits' `most_terms` */
} growth_problem;

typedef struct {
  growth_problem *problems;
  growth_limits limits;
  const size_t *rows; /* those of the tables and responses that are used, counted from 1 */
  size_t row_count;
} growth_job;

/* grow_terms() for each of `count` problems, on threads. Only a single one may have a `report`. */
void grow_each(const growth_job *job, size_t count);

#endif
