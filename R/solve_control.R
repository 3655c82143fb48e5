#' Control the solver
#'
#' @param tol Stop iterating once the relative residual is below this. `0` turns the rule off. Left
#'   `NULL` it is `1e-6`, and [stein_estimate()] also stops once its estimates have settled. For the
#'   accuracy of an estimate, see `tolerance`.
#' @param max_iter The most iterations; 1000 if `NULL`.
#' @param sigma_target Stop once sigma is below this.
#' @param ridge This times the mean diagonal of the kernel matrix is added to its diagonal. `0`
#'   solves the system unchanged. Left `NULL` it is `1e-10`, unless [stein_estimate()] chooses it
#'   along with other settings. Sigma is always reported without the ridge.
#' @param start Weights to start from, one per draw, such as those of an earlier solve.
#' @param progress Whether long work shows a progress bar.
#' @param cluster A cluster from [parallel::makeCluster()], with steinsolve installed on its
#'   workers, to share each product with the kernel matrix. If a worker is lost, the error's
#'   `$weights` holds the last iterate, to pass as `start`.
#' @param ... Must be empty.
#' @param solver For [stein_estimate()]. `"direct"` factorises the kernel matrix, `"pcg"` iterates
#'   without forming it, and `"nystrom"` restricts the function space, at a cost linear in the
#'   number of draws. `"auto"` takes `"direct"` up to 5000 distinct draws, and then `"nystrom"`.
#'   With settings given in full, or a `tolerance` of 0, it takes `"pcg"` past 5000 while that is
#'   affordable. It always does if a preconditioner, stopping rule, start or cluster is given.
#' @param tile_memory The most bytes spent on keeping kernel entries between iterations. They are
#'   kept only once that is faster than computing them again, and the result is the same.
#'   It also limits how far [stein_solve()] raises a preconditioner's rank.
#' @param tolerance For [stein_estimate()] and all that builds on it: the standard error that is
#'   small enough, as a share of a quantity's posterior standard deviation. The cheap fits are tried
#'   first, and an entry that reaches this gets no others. For a probability, a quantile or a
#'   spread, the quantity is the indicator or the squared deviation whose mean is taken. The default
#'   is also the least error that is claimed, unless a smaller tolerance is given. `0` asks for all
#'   that can be had.
#' @return A `stein_control`.
#' @examples
#' stein_control(tol = 0, max_iter = 50, ridge = 0)
#' @export
stein_control <- function(tol = NULL, max_iter = NULL, sigma_target = NULL, ridge = NULL,
                          start = NULL, progress = interactive(), cluster = NULL, ...,
                          solver = c("auto", "direct", "pcg", "nystrom"), tile_memory = 1e9,
                          tolerance = 1e-4) {
  check_no_dots(...)
  if (!is.null(cluster) && (!inherits(cluster, "cluster") || length(cluster) == 0)) {
    stop_stein("argument", "`cluster` must come from `parallel::makeCluster()`.")
  }
  parts <- list(
    tol = check_number(tol, "tol"),
    max_iter = if (!is.null(max_iter)) check_count(max_iter, "max_iter"),
    sigma_target = check_number(sigma_target, "sigma_target"),
    ridge = check_number(ridge, "ridge"),
    start = start,
    progress = check_flag(progress, "progress"),
    cluster = cluster,
    solver = check_choice(solver, c("auto", "direct", "pcg", "nystrom"), "solver"),
    tile_memory = check_number(tile_memory %||% 0, "tile_memory"),
    tolerance = check_number(tolerance %||% 0, "tolerance")
  )
  new_result(parts, "stein_control")
}

default_ridge <- 1e-10
default_tol <- 1e-6
default_max_iter <- 1000L

as_control <- function(control) {
  if (!inherits(control %||% stein_control(), "stein_control")) {
    stop_stein("argument", "`control` must come from `stein_control()`.")
  }
  open_result(control %||% stein_control())
}

tile_bytes <- function(control) min(control$tile_memory, memory_limit() / 2)

# Controls and estimates that were stored without one get the default.
tolerance_of <- function(result) result[["tolerance"]] %||% formals(stein_control)$tolerance
