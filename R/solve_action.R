#' The Stein kernel matrix and its action
#'
#' `stein_matrix()` forms the matrix `K` of the Stein kernel between all pairs of draws.
#' `stein_action()` gives `K %*% v` without forming it, in memory linear in the number of draws;
#' for a matrix `v` each entry of `K` is still evaluated once. Both use the draws exactly as
#' given: not standardised, and with repeats kept.
#'
#' @param draws A [stein_draws()], or anything that it takes.
#' @param kernel A [stein_kernel()].
#' @param v A vector with one element, or a matrix with one row, per draw.
#' @param ... Passed to [stein_draws()], such as `grad`.
#' @return `stein_matrix()`: a symmetric matrix. `stein_action()`: the shape of `v`.
#' @examples
#' x <- matrix(rnorm(200), ncol = 2)
#' draws <- stein_draws(x, grad = -x)
#' kernel <- stein_kernel("imq", lengthscale = 1)
#' v <- rnorm(100)
#' all.equal(stein_action(draws, kernel, v), drop(stein_matrix(draws, kernel) %*% v))
#' @export
stein_matrix <- function(draws, kernel = NULL, ...) {
  draws <- stein_draws(draws, ...)
  n <- nrow(draws$x)
  check_memory(n^2, paste("The kernel matrix of", count_of(n, "draw")), "Use `stein_action()`")
  check_representable(.Call(C_kernel_matrix, kernel_problem(draws, complete_kernel(kernel, draws))))
}

#' @rdname stein_matrix
#' @export
stein_action <- function(draws, kernel = NULL, v, ...) {
  draws <- stein_draws(draws, ...)
  if (missing(v) || !is.numeric(v) || length(dim(v)) > 2 || NROW(v) != nrow(draws$x)) {
    stop_stein(
      "shape", "`v` must be numeric, with one row for each of the ",
      count_of(nrow(draws$x), "draw"), "."
    )
  }
  block <- as_double(check_finite(v, "v"))
  result <- times_kernel(kernel_problem(draws, complete_kernel(kernel, draws)), block)
  if (is.matrix(v)) `colnames<-`(result, colnames(v)) else drop(result)
}

complete_kernel <- function(kernel, nodes) {
  kernel <- as_kernel(kernel)
  lengthscale <- kernel$lengthscale %||% median_distance(nodes$x)
  stein_kernel(kernel$family, lengthscale, kernel$order)
}

median_distance <- function(x) {
  distinct <- unique(first_equal_row(x))
  if (length(distinct) < 2) {
    stop_stein(
      "too_few_draws", "`x` has one distinct draw, so there is no median distance. ",
      "Give the kernel a `lengthscale`."
    )
  }
  sample <- x[distinct[evenly_spaced(length(distinct), 1000)], , drop = FALSE]
  .Call(C_median_distance, machine(), centre_columns(sample))
}

# What C needs to evaluate a complete kernel on some draws.
kernel_problem <- function(nodes, kernel) {
  c(machine(), list(
    x = nodes$x, grad = nodes$grad, family = match(kernel$family, names(kernel_families)) - 1L,
    order = kernel$order, lengthscale = kernel$lengthscale
  ))
}

times_kernel <- function(problem, v, share = 1L, shares = 1L) {
  check_representable(.Call(C_action, problem, v, c(share - 1L, shares)))
}

kernel_diagonal <- function(problem) {
  diagonal <- .Call(C_kernel_diagonal, problem)
  check_representable(c(sum(diagonal)^2, 1 / min(diagonal)^2))
  diagonal
}

# Multiply-adds in one action, as in src/kernel.c.
action_work <- function(nodes) nrow(nodes$x)^2 / 2 * (4 * ncol(nodes$x) + 30)

# Sigma for each column of `weights`. As in C, it is no less than its own rounding error.
sigma_of <- function(problem, weights) {
  weights <- as.matrix(weights)
  rounding <- .Machine$double.eps * colSums(kernel_diagonal(problem) * weights^2)
  sqrt(pmax(colSums(weights * times_kernel(problem, weights)), rounding))
}

# A node's ridge falls with its repeats, as if each repeat had a row of its own. Otherwise a large
# ridge would average over the distinct draws, which do not follow the posterior.
node_ridge <- function(problem, count, ridge) {
  ridge * mean(kernel_diagonal(problem)) / count
}
