# Each check returns NULL, or a message named after its kind of warning.

diagnose_draws <- function(job, misfit = density_misfit(job)) {
  draws <- job$draws
  rows <- draws$sequence[evenly_spaced(nrow(draws$x), max(2000, min(5e4, 2e6 / ncol(draws$x))))]
  sample <- list(
    x = draws$x[rows, , drop = FALSE], grad = draws$grad[rows, , drop = FALSE],
    chain = draws$chain[rows], sequence = seq_along(rows)
  )
  if (!is.null(draws$inflation)) {
    sample$inflation <- max(1, draws$inflation * length(rows) / nrow(draws$x))
  }
  c(
    diagnose_disagreement(job, sample, misfit),
    chains = diagnose_chains(sample), divergent = diagnose_divergences(draws),
    order = job$order_problem, rounding = diagnose_rounding(job$rounding),
    modes = diagnose_modes(job)
  )
}

# One fault trips many of these tests, so only the one that best names its cause is reported.
diagnose_disagreement <- function(job, sample, misfit) {
  views <- identity_views(sample)
  moments <- diagnose_alignment(job) %||% if (!is.null(views)) diagnose_identity(views)
  density <- diagnose_density(misfit, job$draws$density)
  if (!is.null(density) && (is.null(moments) || misfit$jump > misfit$drift)) {
    return(c(density = density))
  }
  finer <- !is.null(views) && !is_coarse(job$rounding)
  c(identity = moments %||% if (finer) diagnose_edges(views) %||% diagnose_shape(views))
}

diagnose_divergences <- function(draws) {
  if (draws$divergent > 0) {
    paste0(
      "The sampler had ", count_of(draws$divergent, "divergent transition"), ", so it may have ",
      "missed part of the posterior, which neither sigma nor the standard errors can see. ",
      "Raise `adapt_delta` or reparameterise."
    )
  }
}

# A large R-hat alone is common in short, sound chains. So the chains must also differ by far more
# than their own Monte Carlo errors, in location or in spread.
diagnose_chains <- function(sample) {
  by_chain <- Filter(function(rows) length(rows) >= 10, split(sample$sequence, sample$chain))
  if (length(by_chain) < 2) {
    return(NULL)
  }
  disagreement <- function(values) {
    chains <- lapply(by_chain, function(rows) values[rows])
    means <- vapply(chains, mean, 1)
    rhat <- sqrt(1 + stats::var(means) / mean(vapply(chains, stats::var, 1)))
    if (!isTRUE(rhat > 1.05)) {
      return(1)
    }
    sizes <- vapply(chains, function(chain) {
      effective_size(chain, list(chain = rep(1L, length(chain)), sequence = seq_along(chain)))
    }, 1)
    statistic <- stats::var(means) / mean(vapply(chains, stats::var, 1) / sizes)
    chance <- stats::pf(statistic, length(chains) - 1, sum(sizes) / 2, lower.tail = FALSE)
    if (chance < 1e-4 / ncol(sample$x) || rhat > 3) rhat else 1
  }
  rhat <- apply(sample$x, 2, function(column) {
    max(disagreement(column), disagreement(rank(abs(column - stats::median(column)))))
  })
  if (any(rhat > 1)) {
    paste0(
      "The chains disagree on ", name_list(colnames(sample$x)[rhat > 1]), " (R-hat up to ",
      signif(max(rhat), 3), "). Gradients cannot weigh separate modes against each other, so the ",
      "estimates and their standard errors may be wrong. Run longer chains, or reparameterise."
    )
  }
}

# Hill's estimate of the tail's shape: above 1 there is no mean, above 1/2 no variance. It runs high
# on lighter tails, and is noisy in short chains, so the threshold allows for both.
has_heavy_tails <- function(values, x) {
  n <- nrow(values)
  top <- ceiling(sqrt(n))
  vapply(seq_len(ncol(values)), function(j) {
    if (n < 100) {
      return(FALSE)
    }
    distance <- sort(abs(values[, j] - stats::median(values[, j])), partial = n - top)[(n - top):n]
    continuous <- distance[[1]] > 0 && !anyDuplicated(distance)
    continuous && mean(log(distance[-1] / distance[[1]])) > max(0.7, 0.45 + 2 / sqrt(top)) &&
      !is_bounded_parameter(values[, j], x)
  }, NA)
}

# A parameter with two bounds is sampled as its logit, and can pile up near one of them.
is_bounded_parameter <- function(values, x) {
  rows <- evenly_spaced(nrow(x), 500)
  correlation <- suppressWarnings(stats::cor(values[rows], stats::plogis(x[rows, , drop = FALSE])))
  any(abs(correlation) > 1 - 1e-8, na.rm = TRUE)
}

diagnose_tails <- function(rows) {
  heavy <- row_field(rows, "name", "")[row_field(rows, "heavy", NA)]
  if (length(heavy) > 0) {
    c(tails = paste0(
      "The tails of ", name_list(heavy), " are so heavy that a few ",
      "draws decide the mean, and no standard error can be trusted. Estimate a logarithm or a ",
      "probability instead."
    ))
  }
}
