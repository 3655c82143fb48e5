#' Pick a few draws that represent the posterior
#'
#' Greedy Stein thinning: each pick is the draw that most lowers the [stein_discrepancy()] of the
#' picks so far. Use it when a quantity is too costly to evaluate at every draw. Burn-in need not
#' be removed first. It evaluates `size` columns of the kernel matrix.
#'
#' The discrepancy cannot weigh separate modes against each other. So each mode is thinned on its
#' own, and the picks take turns to keep the shares that the modes have among the draws.
#'
#' @inheritParams stein_discrepancy
#' @param size The number of draws to pick.
#' @param replace Whether a draw may be picked again, which gives it more weight. If not, neither
#'   may a repeat of it.
#' @return Row indices, in the order picked.
#' @references Riabiz and others (2022); see [steinsolve-references].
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
  mode <- find_modes(nodes)
  turns <- mode_turns(mode, nodes$count, size, replace)
  picks <- integer(size)
  for (k in unique(turns)) {
    members <- which(mode == k)
    problem <- mode_problem(members, nodes, kernel, standardize)
    picks[turns == k] <- members[.Call(C_thin, problem, sum(turns == k), replace)]
  }
  nodes$rows[picks]
}

# The mode of each pick, by Sainte-Lague's rule, so that the first few keep the shares too.
mode_turns <- function(mode, count, size, replace) {
  most <- if (replace) rep(size, max(mode)) else pmin(size, tabulate(mode))
  owner <- rep(seq_along(most), most)
  owner[order((sequence(most) - 0.5) / rowsum(count, mode)[owner])][seq_len(size)]
}
