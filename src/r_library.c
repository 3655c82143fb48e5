/* R's BLAS and LAPACK, as a dense_library. */
#define USE_FC_LEN_T
#include "host.h"
#include "r_api.h"

#include <R_ext/BLAS.h>
#include <R_ext/Lapack.h>

typedef struct {
  bool transposed;
  int rows, cols, step;
} layout;

static layout layout_of(matrix a) {
  const bool transposed = a.row_step != 1 || a.col_step < a.rows;
  return (layout){transposed, (int)a.rows, (int)a.cols,
                  (int)(transposed ? a.row_step : a.col_step)};
}

static const char *flag(bool transposed) {
  return transposed ? "T" : "N";
}

static const double ONE = 1;

static void library_multiply_add(matrix c, double alpha, matrix a, matrix b) {
  const layout lc = layout_of(c), la = layout_of(a), lb = layout_of(b);
  F77_CALL(dgemm)
  (flag(la.transposed), flag(lb.transposed), &lc.rows, &lc.cols, &la.cols, &alpha, a.data, &la.step,
   b.data, &lb.step, &ONE, c.data, &lc.step FCONE FCONE);
  host_poll();
}

static void library_add_outer_lower(matrix c, double alpha, matrix a) {
  const layout lc = layout_of(c), la = layout_of(a);
  F77_CALL(dsyrk)
  ("L", flag(la.transposed), &lc.rows, &la.cols, &alpha, a.data, &la.step, &ONE, c.data,
   &lc.step FCONE FCONE);
  host_poll();
}

/* A transposed `b` is solved from the right, as b' t'^-1. */
static void library_solve_triangle(matrix t, bool lower, matrix b) {
  const bool from_right = layout_of(b).transposed;
  const layout lt = layout_of(t), lb = layout_of(from_right ? mat_t(b) : b);
  F77_CALL(dtrsm)
  (from_right ? "R" : "L", lower != lt.transposed ? "L" : "U", flag(lt.transposed != from_right),
   "N", &lb.rows, &lb.cols, &ONE, t.data, &lt.step, b.data, &lb.step FCONE FCONE FCONE FCONE);
  host_poll();
}

static bool library_cholesky(matrix a) {
  const layout la = layout_of(a);
  int info = 0;
  F77_CALL(dpotrf)("L", &la.rows, a.data, &la.step, &info FCONE);
  return info == 0 && R_FINITE(*mat_at(a, a.rows - 1, a.rows - 1));
}

const dense_library r_library = {library_multiply_add, library_add_outer_lower,
                                 library_solve_triangle, library_cholesky};
