# From the stacked batches of `values` to a stein_estimate.
tabulate_means <- function(analysis, values, stacked) {
  sample <- analysis$sample
  fit <- unclass(analysis$fit)
  fit["problems"] <- list(fit$problems[names(fit$problems) != "tails"])
  smoothed <- smoothed_values(values, sample$draws)
  disputes <- if (!has_disagreement(fit$problems)) diagnose_disputes(sample, smoothed, stacked[[1]])
  fit <- add_problems(fit, c(disputes, diagnose_tails(sample, values, "mean")))
  entries <- gather_entries(smoothed, stacked)
  entries$disputed <- entries$disputed | !is.null(disputes)
  answers <- choose_answers(entries, new_policy(fit))
  # The plain answer for a discrete state is the average of its own draws.
  for (j in which(colnames(values) %in% colnames(sample$draws$conditional_means))) {
    answers$mcmc_mean[[j]] <- mean(values[, j])
    answers$mcmc_se[[j]] <- mcse(values[, j], sample$draws)
  }

  limited <- !is.null(sample$rounding) && !is_coarse(sample$rounding) &&
    any(entries$mcmc_input > limiting_input_share * answers$se, na.rm = TRUE)
  if (limited && !isTRUE(fit$rounding_limits)) {
    inform_stein("The draws' rounding is what limits some estimates. ", more_digits)
  }
  columns <- unlist(lapply(stacked, `[[`, "columns"))
  by_quantity <- function(field, plain, none) {
    found <- do.call(c, lapply(stacked, `[[`, field))
    found[answers$plain[columns]] <- plain
    replace(rep(none, ncol(values)), columns, found)
  }
  result <- c(tabulate_shares(sample, values, stacked, answers$plain), list(
    estimates = data.frame(variable = colnames(values), answers[answer_columns]),
    errors = `rownames<-`(as.matrix(answers[error_components]), colnames(values)),
    beta = if (fit$estimator == "control_variate") by_quantity("beta", 0, NA_real_),
    terms = as.integer(by_quantity("terms", 0, 0)), values = values, rounding_limits = limited,
    own_weights = by_quantity("own_weights", list(NULL), list(NULL))
  ))
  helped <- any(startsWith(rownames(result$shares), "collapsed"))
  result["collapsed"] <- list(if (helped) collapsed_counts(map_sample(sample, "collapsed")))
  fit[names(result)] <- result
  new_result(fit[names(fit) != "format_version"], "stein_estimate")
}

collapsed_counts <- function(collapsed) {
  correlations <- sum(collapsed$structure$links == "correlation")
  c(
    scale = ncol(collapsed$x) - correlations, correlation = correlations,
    effect = length(collapsed$structure$effects)
  )
}

answer_columns <- c("estimate", "se", "mcmc_mean", "mcmc_se")

# The `shares` of the main fit and of the others in use, and their `candidate_weights`. A fit with
# weights of each quantity's own comes last, and has none there.
tabulate_shares <- function(sample, values, stacked, plain) {
  weights <- do.call(c, lapply(stacked, `[[`, "weights"))
  labels <- union(names(weights), unlist(lapply(stacked, function(batch) rownames(batch$shares))))
  shares <- matrix(0, length(labels), ncol(values), dimnames = list(labels, colnames(values)))
  shares[1, ] <- 1
  for (batch in stacked) {
    shares[rownames(batch$shares), batch$columns] <- batch$shares
    shares[, batch$columns[plain[batch$columns]]] <- labels == "mcmc"
  }
  shares <- shares[c(TRUE, rowSums(shares)[-1] > 0), , drop = FALSE]
  weights <- weights[intersect(rownames(shares), names(weights))]
  rownames(shares) <- sub("[.][0-9]+$", "", rownames(shares))
  names(weights) <- rownames(shares)[seq_along(weights)]
  by_draw <- vapply(weights, weights_by_draw, numeric(nrow(values)), sample)
  list(shares = shares, candidate_weights = by_draw)
}
