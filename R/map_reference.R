# For any density q, the posterior mean of q / exp(lp) is one over the marginal likelihood. That
# ratio varies least where q is close to the posterior, so a map first makes the posterior nearly
# standard normal. Each q is a round normal in that normalised sample.

# What each q's precision exceeds one by, over the root of the dimension. A narrower q varies more,
# but keeps away from where the draws are sparse and no fit can be checked.
reference_narrowings <- c(0, 0.5, 1, 2, 4)

reference_precisions <- function(sample) 1 + reference_narrowings / sqrt(ncol(sample$x))

# A sample's images under the maps that may normalise it.
normalised_images <- function(sample, decoupled) {
  few <- ncol(sample$x) <= gradient_neighbours
  # In few dimensions decoupling ties every pair, and leaves whitening nothing to add but noise.
  maps <- c("whitened", if (decoupled) {
    c(
      if (!few && has_whitening_room(sample)) "normalised" else "decoupled",
      if (few && ncol(sample$x) > 1) "unbent"
    )
  })
  lapply(maps, map_sample, sample = sample)
}

# The mean log ratio is a constant less the Kullback-Leibler divergence of q from the posterior.
# Where that cannot tell samples apart, its spread can. Every log density is raised by `shift`,
# which is by node.
nearest_normal <- function(samples, shift) {
  n <- length(samples[[1]]$id)
  logs <- vapply(samples, function(sample) log_reference_ratios(sample)[sample$id, 1], numeric(n))
  logs <- logs - shift[samples[[1]]$id]
  gaps <- logs[, which.max(colMeans(logs))] - logs
  close <- which(colMeans(gaps) <= 3 * apply(gaps, 2, stats::sd) / sqrt(n))
  sample <- samples[[close[[which.min(apply(logs, 2, stats::sd)[close])]]]]
  replace(sample, "log_density", list(sample$log_density + shift))
}

# The ratios' logarithms, node by q.
log_reference_ratios <- function(sample) {
  d <- ncol(sample$x)
  precisions <- reference_precisions(sample)
  constants <- d / 2 * log(precisions / (2 * pi))
  centre_columns(outer(rowSums(sample$x^2), -precisions / 2), -constants) - sample$log_density
}
