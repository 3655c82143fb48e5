# The Monte Carlo standard error of the mean of one value per draw. `draws` gives the chains.
mcse <- function(values, draws) {
  spread <- if (length(values) > 1) stats::sd(values) else 0
  if (spread == 0) 0 else spread / sqrt(effective_size(values, draws))
}

# Rows out of order hide their autocorrelation, and `draws$inflation` then stands in for it.
effective_size <- function(values, draws) {
  min(size_in_order(values, draws), if (!is.null(draws$inflation)) length(values) / draws$inflation)
}

# That of posterior::ess_mean(), which C finds much sooner unless the chain is very slow or short.
size_in_order <- function(values, draws) {
  # posterior takes a range below the machine epsilon for a constant, so work at unit scale.
  values <- ((values - mean(values)) / stats::sd(values))[draws$sequence]
  lengths <- tabulate(draws$chain)
  lengths <- lengths[lengths > 0]
  # Chains of unequal length are joined end to end; disagreement then shows as autocorrelation.
  chains <- if (all(lengths == lengths[[1]])) length(lengths) else 1L
  size <- .Call(C_effective_size, machine(), values, chains)
  if (is.na(size)) size <- suppressWarnings(posterior::ess_mean(matrix(values, ncol = chains)))
  if (is.na(size)) length(values) else size
}
