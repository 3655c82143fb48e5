/* K times vectors, without forming K. */
#ifndef STEINSOLVE_ACTION_H
#define STEINSOLVE_ACTION_H

#include "kernel.h"

/* All that the solvers know of K: out = K v, for the columns of v. */
typedef struct {
  void (*apply)(void *state, matrix v, matrix out);
  void *state;
} action;

/* out = (K + diag(ridge)) v for a single vector. */
static inline void action_ridged(action times_k, const double *ridge, matrix v, matrix out) {
  times_k.apply(times_k.state, v, out);
  for (size_t i = 0; i < v.rows; i++)
    out.data[i] += ridge[i] * v.data[i];
}

/* Keeps up to `tile_bytes` of tiles once enough products have been asked for that storing pays.
 * Stored and recomputed tiles give identical results. */
action action_local(const kernel *k, double tile_bytes);

/* One of `shares` disjoint parts of K v, which add up to all of it. */
void action_share(const kernel *k, matrix v, matrix out, size_t share, size_t shares);

/* out[i] = sum over j < i of K(i, j) v[j]. */
void action_earlier(const kernel *k, matrix v, matrix out);

#endif
