# The Monte Carlo standard error of the mean of one value per draw. `draws` gives the chains.
mcse <- function(values, draws) {
  spread <- if (length(values) > 1) stats::sd(values) else 0
  if (spread == 0) 0 else spread / sqrt(effective_size(values, draws))
}

# Rows out of order hide their autocorrelation, and `draws$inflation` then stands in for it.
effective_size <- function(values, draws) {
  min(size_in_order(values, draws), if (!is.null(draws$inflation)) length(values) / draws$inflation)
}

size_in_order <- function(values, draws) {
  # posterior takes a range below the machine epsilon for a constant, so work at unit scale.
  values <- ((values - mean(values)) / stats::sd(values))[draws$sequence]
  size_of <- function(chains) {
    size <- suppressWarnings(posterior::ess_mean(chains))
    if (is.na(size)) length(chains) else size
  }
  lengths <- tabulate(draws$chain)
  lengths <- lengths[lengths > 0]
  if (all(lengths == lengths[[1]])) {
    return(size_of(matrix(values, ncol = length(lengths))))
  }
  # Chains of unequal length are joined end to end; disagreement then shows as autocorrelation.
  size_of(values)
}
