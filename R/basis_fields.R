# Sparse vector fields along the sampler's own coordinates, with `terms` that all quantities share.
# Their attribute `squashed` is as in shared_table().

worth_refitting <- 1e-4 # the share of a quantity's variance that must be left to grow terms for it
shared_terms <- list(most = 1400, per_node = 0.35) # beyond these, time and overfit grow fast
shared_growth <- list(most_rounds = 12, per_round = 72, probes = 16, noise_probes = 12)

field_basis <- function(sample, terms) {
  scaled <- map_sample(sample, "diagonal")
  table <- shared_table(sample, attr(terms, "squashed"))
  parts <- list(
    features = function(rows) cbind(1, term_values(lapply(table, take_rows, rows), terms)),
    width = 1 + ncol(terms), penalty = function(diagonal) c(0, term_ridge * diagonal[-1]),
    terms = ncol(terms)
  )
  # Means, squares and transports all share its factorisation.
  remember(sample$known, terms, new_basis("fields", scaled, "flexible", "regression", parts))
}

# Polynomials would give up the modes' shares, and learn a coarse grid by heart.
suits_fields <- function(sample) max(sample$mode) == 1 && !is_coarse(sample$rounding)

most_shared_terms <- function(sample) {
  min(floor(shared_terms$per_node * nrow(sample$x)), shared_terms$most)
}

# Each parameter needs about three terms before any is gained.
has_shared_room <- function(sample) 3 * ncol(sample$x) <= most_shared_terms(sample)

# Returns what grow_terms() does for `values` by node, or NULL if there are no terms or no room.
grow_shared <- function(sample, values, tolerance) {
  if (ncol(values) == 0 || !has_shared_room(sample)) {
    return(NULL)
  }
  limits <- c(shared_growth, list(most_terms = most_shared_terms(sample), all_directions = TRUE))
  limits$per_round <- max(limits$per_round, ncol(sample$x))
  limits$enough <- max(negligible_error, tolerance * sqrt(sum(sample$count)))
  tick <- progress_bar("Growing terms", sample$progress)
  grown <- remember(sample$known, list(unname(values), tolerance), {
    squashed <- should_squash(sample, values, limits)
    grown <- grow_terms(shared_table(sample, squashed), values, sample$count, limits, tick)
    if (grown$error > limits$enough) grown$terms <- with_quadratic_terms(grown$terms, sample)
    if (squashed) attr(grown$terms, "squashed") <- TRUE
    grown
  })
  if (length(grown$terms) > 0) grown
}

# Growth passes over many small terms that add up. So all those up to degree two are added, where
# there is room for them.
with_quadratic_terms <- function(terms, sample) {
  d <- ncol(sample$x)
  higher <- terms[, colSums(terms[-1, , drop = FALSE] > 0) > 2, drop = FALSE]
  if (d * basis_size(d, 2) + ncol(higher) > most_shared_terms(sample)) {
    return(terms)
  }
  powers <- cbind(0L, monomial_powers(d, 2))
  cbind(rbind(by_column(seq_len(d), ncol(powers)), powers[, rep(seq_len(ncol(powers)), d)]), higher)
}
