#include "library.h"
#include "threads.h"

#include <limits.h>

/* Below this a library's own overhead outweighs its speed. */
static const double LEAST_WORK = 2e6;

static const dense_library *selected = NULL;

void library_select(const dense_library *library) {
  selected = library;
}

const dense_library *library_selected(void) {
  return selected;
}

/* A BLAS indexes with 32 bits. */
static bool is_indexable(matrix a) {
  return a.row_step + a.col_step < INT_MAX / LIBRARY_BLOCK;
}

/* Not every BLAS may be called from two threads at once. */
const dense_library *library_for(double work, matrix a, matrix b, matrix c) {
  const bool indexable = is_indexable(a) && is_indexable(b) && is_indexable(c);
  return work >= LEAST_WORK && indexable && !in_task() ? selected : NULL;
}
