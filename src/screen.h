/* Which terms are worth evaluating next. */
#ifndef STEINSOLVE_SCREEN_H
#define STEINSOLVE_SCREEN_H

#include "simd.h"
#include "terms.h"

/* Products of a parent and a factor, by their values in each row. */
typedef struct {
  single_columns factors, parents;
  /* Each parent times the factor that it moves, which is not the product of their values. It has
   * no columns if the table is not paired. */
  single_columns raised;
} products;

/* With room for `most_parents`, and none yet. */
products new_products(matrix factors, size_t most_parents, bool paired);

/* Appends columns to `parents` or to `raised`. */
void add_to_panels(single_columns *panels, matrix values);

/* Columns with one row per draw, which are orthogonal to the terms chosen so far. */
typedef struct {
  matrix signal, noise;
} screen_probes;

/* At most `count` mixtures of the columns, which differ with `round`. */
matrix mix_columns(matrix residuals, size_t count, size_t round);

/* `count` columns of noise that is as large as the residuals in each row. */
matrix scramble_signs(matrix residuals, size_t count, size_t round);

/* Scores every product by its inner products with the signal, over those with the noise. So a
 * product gains nothing by being large at a few wild draws, and loses nothing by lying close to the
 * chosen terms. Puts the best new ones in `pool`, at most `size`, and returns their number. */
size_t screen_products(products all, const term *parents, screen_probes probes, term *pool,
                       size_t size);

#endif
