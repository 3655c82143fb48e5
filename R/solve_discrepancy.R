#' The kernel Stein discrepancy
#'
#' Measures how far weighted draws are from the posterior, as their worst-case error sigma. To
#' compare samplers, give all of them the same `kernel`, length scale included: a kernel chosen
#' from the draws differs between them. It cannot see a mode that the draws missed.
#'
#' @inheritParams stein_matrix
#' @param kernel A [stein_kernel()]. `NULL` means IMQ with the median distance.
#' @param weights One per draw, of any sign; they are divided by their sum. `NULL` for equal ones.
#' @param cumulative Whether to give the discrepancy of the first 1, 2, ... rows, for the price of
#'   the last.
#' @param standardize As in [stein_solve()], but from the central draws only, so that burn-in does
#'   not set the scale. `NULL` means `"none"` when a kernel is given and `"full"` otherwise.
#' @return A number, or one per draw if `cumulative`; `NA` while the weights sum to zero.
#' @references Gorham and Mackey (2017); see [steinsolve-references].
#' @examples
#' exact <- rnorm(500)
#' biased <- rnorm(500, sd = 1.5)
#' kernel <- stein_kernel("imq", lengthscale = 1)
#' stein_discrepancy(exact, kernel, grad = -exact)
#' stein_discrepancy(biased, kernel, grad = -biased)
#' @export
stein_discrepancy <- function(draws, kernel = NULL, weights = NULL, ..., cumulative = FALSE,
                              standardize = NULL) {
  check_flag(cumulative, "cumulative")
  draws <- stein_draws(draws, ...)
  n <- nrow(draws$x)
  weights <- check_per_draw(weights %||% rep(1, n), n, "weights")
  if (abs(sum(weights)) <= 1e-14 * sum(abs(weights))) {
    stop_stein("argument", "`weights` sum to zero, so they cannot be normalised.")
  }
  weights <- weights / sum(weights)
  problem <- quality_problem(draws, kernel, standardize)
  if (!cumulative) {
    return(sigma_of(problem, weights))
  }
  own <- weights^2 * kernel_diagonal(problem)
  earlier <- check_representable(drop(.Call(C_action_earlier, problem, weights)))
  squares <- pmax(cumsum(own + 2 * weights * earlier), .Machine$double.eps * cumsum(own))
  totals <- abs(cumsum(weights))
  ifelse(totals > 0, sqrt(squares) / totals, NA_real_)
}
