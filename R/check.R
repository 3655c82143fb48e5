# Each check looks at a sample or its draws, and returns NULL or a message. A problem is a message
# that is named after its kind of warning.

check_level <- 1e-4 # the chance of a false alarm that each statistical check is set for
checked <- list(rows = c(2000, 5e4), values = 2e6, columns = 1100) # bounds on a check's memory

# The problems which mean that the draws and the gradients describe different posteriors: as a test
# has `found`, or as is `known` where there is no posterior, or the draws are not its own.
disagreement_kinds <- list(found = c("identity", "density"), known = c("improper", "approximate"))

has_disagreement <- function(problems) any(names(problems) %in% unlist(disagreement_kinds))

has_faulty_draws <- function(problems) has_disagreement(problems) || "warmup" %in% names(problems)

# The sample with its `findings`. The `misfit` is as in density_misfit().
with_findings <- function(sample, misfit = density_misfit(sample)) {
  sample$findings <- list(misfit = max(unlist(misfit)), problems = diagnose_sample(sample, misfit))
  sample
}

diagnose_sample <- function(sample, misfit = density_misfit(sample)) {
  if (!is.null(sample$draws$approximation)) {
    return(diagnose_approximation(sample, misfit))
  }
  improper <- diagnose_improper(sample)
  if (!is.null(improper)) {
    return(c(improper = improper))
  }
  disagreement <- diagnose_disagreement(sample, misfit)
  # Warm-up makes chains differ and look slow, and chains that differ have no effective size.
  run <- c(warmup = diagnose_warmup(sample)) %||% c(chains = diagnose_chains(sample)) %||%
    c(short = diagnose_length(sample))
  if (identical(names(c(disagreement, run)), c("identity", "warmup"))) {
    disagreement[] <- identity_message(NULL, ", as warm-up that is left in would make them.")
  }
  c(
    disagreement, run,
    divergent = diagnose_divergences(sample), order = sample$order_problem,
    rounding = diagnose_rounding(sample), modes = diagnose_modes(sample)
  )
}

# One fault trips many of these tests, so only the one that best names its cause is reported.
diagnose_disagreement <- function(sample, misfit) {
  density <- diagnose_density(misfit, sample$draws$density)
  if (!is.null(density) && misfit$jump > misfit$drift) {
    return(c(density = density))
  }
  finer <- is.null(density) && !is_coarse(sample$rounding)
  identity <- diagnose_alignment(sample) %||% first_in_blocks(sample$draws, function(views) {
    diagnose_identity(views) %||% if (finer) diagnose_edges(views) %||% diagnose_shape(views)
  })
  if (!is.null(identity) && is.null(density) && isTRUE(sample$draws$density$probed)) {
    identity <- paste(
      identity, "The gradients do match the log density, so look first to the draws, and to any",
      "bound or cliff in the density that few of them reach."
    )
  }
  found <- if (is.null(identity)) c(density = density) else c(identity = identity)
  if (!is.null(found)) found[] <- diagnose_derived(sample$draws) %||% found
  found
}

checked_rows <- function(d) clamp(checked$values / d, checked$rows)

# The first thing that `check` finds in the identity_views() of some draws, a block of parameters
# at a time. A parameter that is not among the user's variables has NA for a name.
first_in_blocks <- function(draws, check) {
  d <- ncol(draws$x)
  rows <- draws$sequence[evenly_spaced(nrow(draws$x), checked_rows(d))]
  order <- list(chain = draws$chain[rows], sequence = seq_along(rows))
  if (!is.null(draws$inflation)) {
    order$inflation <- max(1, draws$inflation * length(rows) / nrow(draws$x))
  }
  for (columns in chunks_of(d, ceiling(d / ceiling(d / checked$columns)))) {
    collect_garbage(draws$x)
    block <- lapply(draws[c("x", "grad")], function(values) values[rows, columns, drop = FALSE])
    colnames(block$x)[!colnames(block$x) %in% colnames(draws$variables)] <- NA
    views <- identity_views(c(block, order))
    found <- if (!is.null(views)) check(views)
    if (!is.null(found)) {
      return(found)
    }
  }
}

identity_message <- function(names, ...) {
  known <- stats::na.omit(names)
  which <- if (length(known)) paste(" for", name_list(known))
  paste0("The gradients break Stein's identity", which, ...)
}

diagnose_divergences <- function(sample) {
  if (sample$draws$divergent > 0) {
    paste0(
      "The sampler had ", count_of(sample$draws$divergent, "divergent transition"), ", so it may ",
      "have missed part of the posterior, which neither sigma nor the standard errors can see. ",
      "Raise `adapt_delta` or reparameterise."
    )
  }
}

diagnose_rounding <- function(sample) {
  rounding <- sample$rounding
  if (is_coarse(rounding)) {
    coarse <- colnames(rounding$values)[rounding$step > coarse_step]
    known <- intersect(coarse, colnames(sample$draws$variables))
    diagnose_whole_numbers(sample$draws) %||% paste0(
      "The draws", if (length(known)) paste(" of", name_list(known)), " are rounded in steps of ",
      "up to ", signif(max(rounding$step), 2), " standard deviations, which limits the estimates ",
      "and is counted in their standard errors. ",
      if (can_add_digits(sample$draws)) more_digits else "Centre and scale the data, and fit again."
    )
  }
}

more_digits <- paste(
  "Write more digits: `sig_figs = 18` in CmdStan and cmdstanr. With rstan, pass the fit itself in",
  "place of its files."
)

diagnose_modes <- function(sample) {
  if (max(sample$mode) > 1 && is.null(sample$contrasts)) {
    paste0(
      "The draws lie in ", max(sample$mode), " separate modes. Gradients cannot weigh those ",
      "against each other, so settings given in full may get their shares quite wrong. Leave a ",
      "setting open, and the shares are held at the draws' own."
    )
  }
}
