#include "thin.h"
#include "arena.h"
#include "host.h"

#include <math.h>

size_t *thin_greedy(const kernel *k, size_t size, bool replace) {
  size_t *const picks = arena_alloc(size, sizeof(size_t));
  /* What each draw would add to the sum of K over all pairs of picks. */
  double *const cost = kernel_diagonal(k);
  const matrix column = mat_new(k->n, 1);
  for (size_t step = 0; step < size; step++) {
    size_t pick = 0;
    for (size_t i = 1; i < k->n; i++)
      if (cost[i] < cost[pick])
        pick = i;
    picks[step] = pick;
    const void *mark = arena_mark();
    const kernel picked = kernel_select(k, &pick, 1);
    kernel_block(k, &picked, column);
    vec_add(cost, 2, column.data, k->n);
    if (!replace)
      cost[pick] = INFINITY;
    arena_release(mark);
    host_poll();
  }
  return picks;
}
