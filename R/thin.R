#' Pick a few draws that represent the posterior
#'
#' Greedy Stein thinning: each pick is the draw that most lowers the [stein_discrepancy()] of the
#' picks so far. Use it when a quantity is too costly to evaluate at every draw. Burn-in need not
#' be removed first. It evaluates `size` columns of the kernel matrix.
#'
#' @inheritParams stein_discrepancy
#' @param size The number of draws to pick.
#' @param replace Whether a draw may be picked again, which gives it more weight. If not, neither
#'   may a repeat of it.
#' @return Row indices, in the order picked.
#' @examples
#' x <- matrix(rnorm(4000), ncol = 2)
#' picked <- stein_thin(stein_draws(x, grad = -x), size = 30)
#' colMeans(x[picked, ])
#' @export
stein_thin <- function(draws, size, kernel = NULL, ..., replace = TRUE, standardize = NULL) {
  check_flag(replace, "replace")
  nodes <- merge_repeats(stein_draws(draws, ...), least = 1)
  most <- length(if (replace) nodes$id else nodes$rows)
  size <- check_count(if (!missing(size)) size, "size", most = most)
  nodes$rows[.Call(C_thin, quality_problem(nodes, kernel, standardize), size, replace)]
}
