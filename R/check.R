# Each check returns NULL, or a message named after its kind of warning.

# Returns the log density's misfit, and the problems of `fit` with those of its draws.
check_draws <- function(job, fit) {
  misfit <- density_misfit(job)
  list(max(unlist(misfit)), add_problems(fit, diagnose_draws(job, misfit)))
}

# Warns of those `found` that `fit` does not have yet, and returns them all.
add_problems <- function(fit, found) {
  found <- new_problems(fit, found)
  for (kind in names(found)) {
    if (kind %in% disagreement_kinds) {
      found[[kind]] <- paste(found[[kind]], disagreement_outcome(fit$settings, fit$trust))
    }
    warn_stein(kind, found[[kind]])
  }
  c(fit$problems, found)
}

new_problems <- function(fit, found) found[!names(found) %in% names(fit$problems)]

diagnose_draws <- function(job, misfit = density_misfit(job)) {
  c(
    diagnose_disagreement(job, misfit),
    chains = first_in_blocks(job$draws, diagnose_chains),
    divergent = diagnose_divergences(job$draws), order = job$order_problem,
    rounding = diagnose_rounding(job$rounding), modes = diagnose_modes(job)
  )
}

# The first thing that `check` finds in a sample of the draws. It is shown a block of parameters at
# a time, which bounds its memory.
first_in_blocks <- function(draws, check) {
  rows <- draws$sequence[evenly_spaced(nrow(draws$x), max(2000, min(5e4, 2e6 / ncol(draws$x))))]
  sample <- list(chain = draws$chain[rows], sequence = seq_along(rows))
  if (!is.null(draws$inflation)) {
    sample$inflation <- max(1, draws$inflation * length(rows) / nrow(draws$x))
  }
  d <- ncol(draws$x)
  for (columns in chunks_of(d, ceiling(d / ceiling(d / 1100)))) {
    collect_garbage(draws$x)
    block <- lapply(draws[c("x", "grad")], function(values) values[rows, columns, drop = FALSE])
    found <- check(c(block, sample))
    if (!is.null(found)) {
      return(found)
    }
  }
}

# One fault trips many of these tests, so only the one that best names its cause is reported.
diagnose_disagreement <- function(job, misfit) {
  known <- list()
  in_views <- function(check) {
    first_in_blocks(job$draws, function(sample) {
      if (!identical(sample, known$sample)) {
        known <<- list(sample = sample, views = identity_views(sample))
      }
      if (!is.null(known$views)) check(known$views)
    })
  }
  moments <- diagnose_alignment(job) %||% in_views(diagnose_identity)
  density <- diagnose_density(misfit, job$draws$density)
  if (!is.null(density) && (is.null(moments) || misfit$jump > misfit$drift)) {
    return(c(density = density))
  }
  finer <- function(views) diagnose_edges(views) %||% diagnose_shape(views)
  c(identity = moments %||% if (!is_coarse(job$rounding)) in_views(finer))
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
