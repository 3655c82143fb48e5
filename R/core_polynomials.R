# The Stein operator, Laplacian + grad . gradient, applied to monomials. Every column but the
# first, the constant, has posterior mean zero.

max_poly_order <- 3

basis_size <- function(d, order) choose(d + order, order)

# The highest degree, up to the `most`, whose monomials in `d` variables fit in the `room`.
affordable_degree <- function(d, room, most) sum(basis_size(d, seq_len(most)) <= room)

# One row per monomial of exactly this degree: the indices of its factors, in order.
monomials <- function(d, degree) {
  if (degree == 1) {
    return(matrix(seq_len(d)))
  }
  lower <- monomials(d, degree - 1)
  last <- lower[, degree - 1]
  cbind(lower[rep(seq_along(last), d - last + 1), , drop = FALSE], sequence(d - last + 1, last))
}

# All monomials from degree one to this `degree`, as the `powers` of core_monomials.R.
monomial_powers <- function(d, degree) {
  do.call(cbind, lapply(seq_len(degree), function(power) {
    index <- t(monomials(d, power))
    rbind(index, matrix(0L, max_degree - power, ncol(index)))
  }))
}

# The constant and any contrasts between modes come first.
basis_width <- function(nodes, order) {
  basis_size(ncol(nodes$x), order) + if (is.null(nodes$contrasts)) 0 else ncol(nodes$contrasts)
}

# The Stein values of the gradients of all monomials up to this `degree`. Each
# direction's part may have a `weight` by node.
stein_monomials <- function(table, degree, weight = NULL) {
  if (degree > 0) {
    terms <- rbind(1L, monomial_powers(ncol(table$x), degree))
    .Call(C_gradient_values, machine(), table, terms, weight)
  }
}

# Centring leaves the span unchanged, and keeps it well conditioned far from the origin.
polynomial_features <- function(nodes, order, centre = colMeans(nodes$x)) {
  table <- list(x = if (order > 1) centre_columns(nodes$x, centre) else nodes$x, grad = nodes$grad)
  unname(cbind(rep(1, nrow(nodes$x)), nodes$contrasts, stein_monomials(table, order)))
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

# Each coordinate's two simplest functions of posterior mean zero: g, and (x - m) g + 1.
identity_terms <- function(draws) cbind(draws$grad, centre_columns(draws$x) * draws$grad + 1)
