# The draws' own quantiles, as entries. Their values and `mcmc_se` are as stats::quantile() and
# posterior::mcse_quantile() define them.

tie_reach <- 3 # standard errors, within which a tied quantile's next value still counts

plain_quantiles <- function(values, probs, sample) {
  finite <- !is.na(column_ranges(values)[1, ])
  values <- take_columns(values, finite)
  n <- nrow(values)
  estimate <- column_quantiles(values, probs)
  size <- do.call(rbind, lapply(seq_along(probs), function(k) {
    effective_size(indicators_below(values, estimate[k, ]), sample$draws)
  }))
  rank <- function(z) n * stats::qbeta(stats::pnorm(z), size * probs + 1, size * (1 - probs) + 1)
  at_ranks <- function(ranks) ranked_values(values, matrix(clamp(ranks, c(1, n)), length(probs)))
  band <- function(z, more = 0) {
    at_ranks(ceiling(rank(z) + more)) - at_ranks(floor(rank(-z) - more))
  }
  se <- band(1) / 2
  centred <- centre_columns(values)
  # The unseen posterior shifts a probability, and so a quantile, just as noise does.
  unseen <- se * unseen_mass(sample) / sqrt(probs * (1 - probs) / size + tiny)
  # Ties, as among whole numbers, can leave the usual band with no width.
  least <- by_column(error_floor * colMeans(abs(centred)), length(probs))
  tied <- which(se == 0)
  if (length(tied) > 0) {
    wide <- band(tie_reach, more = tie_reach * n * unseen_mass(sample))
    unseen[tied] <- pmax(wide / tie_reach, least)[tied]
  }
  rounding <- rep(rounding_errors(sample$rounding, centred, quantiles = TRUE), each = length(probs))
  defined <- rep(finite, each = length(probs))
  among_all <- function(found) replace(NA_real_ * defined, defined, as.double(found))
  new_entries(among_all(estimate), among_all(se), among_all(rounding), among_all(unseen))
}
