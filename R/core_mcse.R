# An event that none of n draws shows has a chance below 3 / n. This over n is its standard error.
unseen_event <- 3 / 2

# The Monte Carlo standard error of the mean of each column, with one row per draw. `draws` gives
# the chains.
mcse <- function(values, draws) {
  found <- spreads_and_sizes(values, draws)
  found$spread / sqrt(found$size)
}

effective_size <- function(values, draws) spreads_and_sizes(values, draws)$size

# The size is that of posterior::ess_mean(), which C finds much sooner unless the chain is very slow
# or short. Rows out of order hide their autocorrelation, and `draws$inflation` stands in for it.
spreads_and_sizes <- function(values, draws) {
  values <- as_double(as.matrix(values))
  chains <- chain_count(draws)
  found <- .Call(C_effective_sizes, machine(), values, as.integer(draws$sequence), chains)
  spread <- found[1, ]
  size <- found[2, ]
  for (j in which(is.na(size) & spread > 0)) {
    # posterior takes a range below the machine epsilon for a constant, so work at unit scale.
    scaled <- (values[, j] - mean(values[, j])) / spread[[j]]
    size[[j]] <- suppressWarnings(posterior::ess_mean(as_chains(scaled, draws)))
  }
  size[is.na(size)] <- nrow(values)
  if (!is.null(draws$inflation)) size <- pmin(size, nrow(values) / draws$inflation)
  list(spread = spread, size = size)
}

# Chains of unequal length are joined end to end; disagreement then shows as autocorrelation.
chain_count <- function(draws) {
  lengths <- tabulate(draws$chain)
  lengths <- lengths[lengths > 0]
  if (all(lengths == lengths[[1]])) length(lengths) else 1L
}

# One value for each draw, as iteration by chain.
as_chains <- function(values, draws) matrix(values[draws$sequence], ncol = chain_count(draws))
