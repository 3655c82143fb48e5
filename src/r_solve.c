#include "sizes.h"
#include "importance.h"
#include "pcg.h"
#include "r_api.h"

/* An R function stands in for the action, so that a cluster can compute it. */
static void apply_r_function(void *function, matrix v, matrix out) {
  const SEXP argument = PROTECT(new_matrix(v.rows, v.cols));
  mat_copy(as_matrix(argument), v);
  const SEXP call = PROTECT(Rf_lang2((SEXP)function, argument));
  const SEXP value = PROTECT(Rf_eval(call, R_BaseEnv));
  if (!Rf_isReal(value) || Rf_xlength(value) != Rf_xlength(argument))
    Rf_error("the action returned a result of the wrong size");
  mat_copy(out, mat_wrap(REAL(value), v.rows, v.cols));
  UNPROTECT(3);
}

static precond_request as_request(const kernel *k, SEXP settings) {
  const SEXP remote = list_item(settings, "action");
  const double *const diagonal = kernel_diagonal(k);
  return (precond_request){
      .k = k,
      .times_k = Rf_isNull(remote) ? action_local(k, list_number(settings, "tile_bytes"))
                                   : (action){apply_r_function, remote},
      .diagonal = diagonal,
      .ridge = REAL(list_item(settings, "ridge")),
      .rank = min_size(list_size(settings, "rank"), k->n),
      .block_size = min_size((size_t)optional_number(settings, "block_size"), k->n),
      .power_iter = (size_t)optional_number(settings, "power_iter"),
      .nugget = optional_number(settings, "nugget")};
}

static precond build_precond(const precond_request *request, SEXP settings) {
  GetRNGstate();
  const precond m = precond_build(CHAR(Rf_asChar(list_item(settings, "type"))), request);
  PutRNGstate();
  return m;
}

SEXP r_precond_solve(SEXP problem, SEXP settings, SEXP b) {
  const kernel k = as_kernel(problem);
  const precond_request request = as_request(&k, settings);
  const precond m = build_precond(&request, settings);
  const char *names[] = {"solution", "pivots", "nugget", ""};
  const SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  m.solve(m.state, as_matrix(SET_VECTOR_ELT(result, 0, Rf_duplicate(b))));
  SET_VECTOR_ELT(result, 1, copy_indices(m.pivots, m.pivots != NULL ? m.rank : 0));
  SET_VECTOR_ELT(result, 2, Rf_ScalarReal(m.nugget));
  UNPROTECT(1);
  return result;
}

static void report_to_r(const void *settings, size_t iteration, double sigma, double measure,
                        matrix w) {
  const double row[] = {(double)iteration, sigma, measure};
  const SEXP trace_row = PROTECT(copy_doubles(row, 3));
  const SEXP weights = PROTECT(copy_doubles(w.data, w.rows));
  const SEXP function = list_item(*(const SEXP *)settings, "report");
  Rf_eval(PROTECT(Rf_lang3(function, trace_row, weights)), R_BaseEnv);
  UNPROTECT(3);
}

SEXP r_pcg(SEXP problem, SEXP settings, SEXP constraints) {
  const kernel k = as_kernel(problem);
  const precond_request request = as_request(&k, settings);
  const pcg_problem system = {.times_k = request.times_k,
                              .m = build_precond(&request, settings),
                              .ridge = request.ridge,
                              .diagonal = request.diagonal,
                              .constraints = as_matrix(constraints),
                              .start = as_matrix(list_item(settings, "start")).data};

  const pcg_control control = {.tol = list_number(settings, "tol"),
                               .sigma_target = optional_number(settings, "sigma_target"),
                               .max_iter = list_size(settings, "max_iter"),
                               .watched = as_matrix(list_item(settings, "watched")),
                               .progress = {report_to_r, &settings}};
  const pcg_result solved = pcg_solve(&system, &control);
  const char *names[] = {"weights", "sigma", "iterations", "stop", "rank", "nugget", ""};
  const SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(result, 0, copy_doubles(solved.weights, k.n));
  SET_VECTOR_ELT(result, 1, Rf_ScalarReal(solved.sigma));
  SET_VECTOR_ELT(result, 2, Rf_ScalarInteger((int)solved.iterations));
  SET_VECTOR_ELT(result, 3, Rf_ScalarInteger((int)solved.stop + 1));
  SET_VECTOR_ELT(result, 4, Rf_ScalarInteger((int)system.m.rank));
  SET_VECTOR_ELT(result, 5, Rf_ScalarReal(system.m.nugget));
  UNPROTECT(1);
  return result;
}

SEXP r_importance(SEXP problem, SEXP settings) {
  const kernel k = as_kernel(problem);
  const precond_request request = as_request(&k, settings);
  GetRNGstate();
  const importance_result solved =
      importance_solve(&request, list_number(settings, "tol"), list_size(settings, "max_iter"),
                       (observer){report_to_r, &settings});
  PutRNGstate();
  const char *names[] = {"weights", "sigma", "gap", "iterations", ""};
  const SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(result, 0, copy_doubles(solved.weights, k.n));
  SET_VECTOR_ELT(result, 1, Rf_ScalarReal(solved.sigma));
  SET_VECTOR_ELT(result, 2, Rf_ScalarReal(solved.gap));
  SET_VECTOR_ELT(result, 3, Rf_ScalarInteger((int)solved.actions));
  UNPROTECT(1);
  return result;
}
