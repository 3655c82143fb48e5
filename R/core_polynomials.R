# The Stein operator, Laplacian + grad . gradient, applied to monomials. Every column but the
# first, the constant, has posterior mean zero.

max_poly_order <- 3

basis_size <- function(d, order) choose(d + order, order)

# One row per monomial of exactly this degree: the indices of its factors, in order.
monomials <- function(d, degree) {
  if (degree == 1) {
    return(matrix(seq_len(d)))
  }
  lower <- monomials(d, degree - 1)
  last <- lower[, degree - 1]
  cbind(lower[rep(seq_along(last), d - last + 1), , drop = FALSE], sequence(d - last + 1, last))
}

# The constant and any contrasts between modes come first.
basis_width <- function(nodes, order) {
  basis_size(ncol(nodes$x), order) + if (is.null(nodes$contrasts)) 0 else ncol(nodes$contrasts)
}

# A monomial's gradient is a sum of terms, one for each factor. Each direction's Stein value may
# have a `weight` by node.
stein_monomials <- function(table, degree, weight = NULL) {
  index <- t(monomials(ncol(table$x), degree))
  zeros <- matrix(0L, 1L + max_degree - degree, ncol(index))
  Reduce(`+`, lapply(seq_len(degree), function(a) {
    values <- term_values(table, rbind(index[c(a, seq_len(degree)[-a]), , drop = FALSE], zeros))
    if (is.null(weight)) values else values * weight[, index[a, ], drop = FALSE]
  }))
}

# Centring leaves the span unchanged, and keeps it well conditioned far from the origin.
polynomial_features <- function(nodes, order, centre = colMeans(nodes$x)) {
  table <- list(x = if (order > 1) centre_columns(nodes$x, centre) else nodes$x, grad = nodes$grad)
  by_degree <- lapply(seq_len(order), stein_monomials, table = table)
  unname(do.call(cbind, c(list(rep(1, nrow(nodes$x)), nodes$contrasts), by_degree)))
}

# The constraints P'w = e1 as C takes them: the polynomials P, with e1' as a last row. Only the
# columns that do not depend on earlier ones are `kept`.
polynomial_constraints <- function(nodes, order, available = nrow(nodes$x)) {
  check_basis(nrow(nodes$x), ncol(nodes$x), order, available)
  basis <- polynomial_features(nodes, order)
  check_finite(basis, "The polynomial basis", "Standardise the draws, or lower `poly_order`.")
  kept <- is_independent(gram(basis))
  if (!all(kept)) basis <- basis[, kept, drop = FALSE]
  list(matrix = rbind(basis, c(1, numeric(sum(kept) - 1))), kept = kept)
}

check_basis <- function(n, d, order, available) {
  size <- basis_size(d, order)
  what <- paste0("`poly_order = ", order, "` in ", count_of(d, "dimension"))
  check_memory(6 * size * n + 3 * size^2, what, "Lower `poly_order`")
  if (size > available) {
    stop_stein(
      "too_few_draws", what, " has ", count_of(size, "polynomial"), ", but only ",
      count_of(available, "distinct draw"), " can be used to fit them. Lower `poly_order`, or ",
      "use `stein_estimate(kernel = \"none\")`, which regularises them."
    )
  }
}
