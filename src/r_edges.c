#include "edges.h"
#include "r_api.h"
#include "sizes.h"

/* Each of the `widths` is half the last. */
SEXP r_hidden_draws(SEXP machine, SEXP lines, SEXP spread, SEXP widths) {
  use_machine(machine);
  const matrix position = as_matrix(list_item(lines, "position"));
  const size_t count = min_size((size_t)Rf_xlength(widths), MOST_WIDTHS);
  const SEXP hidden = PROTECT(new_matrix(count, 2 * position.cols));
  const edge_job job = {position,
                        as_matrix(list_item(lines, "drift")),
                        as_matrix(list_item(lines, "speed")),
                        REAL(spread),
                        REAL(widths)[0],
                        as_matrix(hidden)};
  hidden_draws(&job);
  UNPROTECT(1);
  return hidden;
}
