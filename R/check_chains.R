# A large R-hat alone is common in short, sound chains. So their halves must also differ by far more
# than their own Monte Carlo errors, in location or in spread.

most_rhat <- 1.05 # the usual limit
suspect_rhat <- 1.03 # a quick R-hat above this is worked out in full
screened_columns <- 256 # whose quick R-hats are found at once
hopeless_rhat <- 2 # chains this far apart have no effective size to test with
blom_offset <- 3 / 8 # in the normal scores of ranks
least_chain_length <- 10
most_named_variables <- 500 # that are searched for the ones to name

diagnose_chains <- function(sample) {
  draws <- sample$draws
  by_chain <- split(draws$sequence, draws$chain[draws$sequence])
  by_chain <- by_chain[lengths(by_chain) >= least_chain_length]
  if (length(by_chain) < 2) {
    return(NULL)
  }
  # R-hat takes chains of one length.
  size <- min(lengths(by_chain), checked_rows(ncol(draws$x)) %/% length(by_chain))
  size <- 2 * (max(size, least_chain_length) %/% 2)
  rows <- vapply(by_chain, function(own) own[evenly_spaced(length(own), size)], integer(size))
  chains_of <- function(values, j) matrix(values[rows, j], size)
  rhats <- function(values, columns) {
    vapply(columns, function(j) suppressWarnings(posterior::rhat(chains_of(values, j))), 1)
  }
  rhat <- unlist(lapply(chunks_of(ncol(draws$x), screened_columns), function(columns) {
    quick_rhats(draws$x[rows, columns, drop = FALSE], size / 2)
  }))
  suspects <- which(!(rhat < suspect_rhat) %in% TRUE)
  rhat[suspects] <- rhats(draws$x, suspects)
  disagrees <- function(j) {
    rhat[[j]] > hopeless_rhat || halves_chance(chains_of(draws$x, j)) < check_level / length(rhat)
  }
  if (is.null(Find(disagrees, which(rhat > most_rhat)))) {
    return(NULL)
  }
  # The sampler's own parameters may mean nothing to the user.
  columns <- union(
    stats::na.omit(match(colnames(draws$x)[which(rhat > most_rhat)], colnames(draws$variables))),
    evenly_spaced(ncol(draws$variables), most_named_variables)
  )
  known <- rhats(draws$variables, columns)
  worst <- order(-known)[seq_len(sum(known > most_rhat, na.rm = TRUE))]
  paste0(
    "The chains disagree on ",
    if (length(worst)) name_list(colnames(draws$variables)[columns[worst]]) else "some parameters",
    " (R-hat up to ", signif(max(if (length(worst)) known[worst] else rhat, na.rm = TRUE), 3),
    "). Gradients cannot weigh separate modes against each other, so the estimates and their ",
    "standard errors may be wrong. Reparameterise, or run longer chains if they are only slow. ",
    length_advice(draws, run_size(sample))
  )
}

# As posterior::rhat() for half chains of this `size`, but with ties broken by their places.
quick_rhats <- function(x, size) {
  n <- nrow(x)
  scores <- stats::qnorm(stats::ppoints(n, blom_offset))
  rhats <- function(x) {
    x[c(column_orders(x)) + by_column(n * (seq_len(ncol(x)) - 1), n)] <- scores
    between <- column_dots(matrix(.colMeans(x, size, length(x) / size), n / size))
    within <- (sum(scores^2) - size * between) / (n - n / size)
    sqrt(between / (n / size - 1) / within + 1 - 1 / size)
  }
  pmax(rhats(x), rhats(abs(centre_columns(x, column_quantiles(x, 1 / 2)))))
}

# The chance that the halves of sound chains differ as much as these, by an F test on ranks.
halves_chance <- function(chains) {
  chance <- function(values) {
    halves <- matrix(rank(values), nrow(chains) / 2)
    alone <- list(chain = rep(1L, nrow(halves)), sequence = seq_len(nrow(halves)))
    variances <- apply(halves, 2, stats::var)
    errors <- mcse(halves, alone)^2
    freedom <- sum(variances / errors, na.rm = TRUE) / 2 + 1
    ratio <- stats::var(colMeans(halves)) / mean(errors)
    stats::pf(ratio, ncol(halves) - 1, freedom, lower.tail = FALSE)
  }
  min(1, chance(chains), chance(abs(chains - stats::median(chains))), na.rm = TRUE)
}
