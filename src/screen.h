/* Which terms are worth evaluating next. */
#ifndef STEINSOLVE_SCREEN_H
#define STEINSOLVE_SCREEN_H

#include "terms.h"

typedef struct {
  const term *terms;
  matrix values; /* one column per term */
  /* The same for each term times the factor that it moves, which is not the product of their
   * values. It has no columns if the table is not paired. */
  matrix raised;
} term_list;

/* Columns with one row per draw, which are orthogonal to the terms chosen so far. */
typedef struct {
  matrix signal, noise;
} screen_probes;

/* At most `count` mixtures of the columns, which differ with `round`. */
matrix mix_columns(matrix residuals, size_t count, size_t round);

/* `count` columns of noise that is as large as the residuals in each row. */
matrix scramble_signs(matrix residuals, size_t count, size_t round);

/* Scores every product of a parent and a factor by its inner products with the signal, over those
 * with the noise. So a product gains nothing by being large at a few wild draws, and loses nothing
 * by lying close to the chosen terms. Puts the best new ones in `pool`, at most `size`, and returns
 * their number. */
size_t screen_products(matrix factors, term_list parents, screen_probes probes, term *pool,
                       size_t size);

#endif
