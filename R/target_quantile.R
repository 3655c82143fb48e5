# A quantile is the threshold at which an indicator's mean reaches a probability. Quick fits come
# close to it, the mean is estimated there, and one last step of Newton's method covers the rest.

least_tail <- 5 # distinct draws that a quantile needs beyond it

# The answer has a row for each variable and probability, variable by variable. A variable without a
# surrogate gets the plain quantiles, and a probability that is not `supported` no standard error.
quantile_target <- function(variables, probs, supported) {
  plain <- plain_quantiles(variables$values, probs, variables$sample)
  place <- matrix(seq_len(nrow(plain)), length(probs))
  plain$mcmc_se[place[!supported, ]] <- NA
  fitted <- which(any(supported) & has_surrogate(variables$each))
  if (length(fitted) == 0) {
    return(cut_target(variables, variables$values[, 0], list(), function(found) {
      ordered_answers(plain, found$policy, probs)
    }))
  }
  owner <- rep(fitted, each = sum(supported))
  leading <- lapply(variables$each[owner], leading_surrogate)
  near <- approach_levels(variables, fitted, probs[supported])
  width <- slope_window * near$slope
  around <- level_values(leading, near$level, width)
  density <- stats::dnorm(near$z) * 2 * slope_window / (around$span + tiny)
  values <- variables$values[, owner, drop = FALSE]
  answer <- function(found) {
    plain[c(place[supported, fitted]), stein_columns] <-
      last_step(found$entries, near, leading, nrow(values))[stein_columns]
    ordered_answers(plain, found$policy, probs)
  }
  cut_target(
    variables, indicators_below(values, around$value),
    Map(new_cut, variables$each[owner], around$value), answer,
    scale = density * column_sizes(values)$size / sqrt(nrow(values))
  )
}

# Each surrogate's variable at a `level`, and its `span` over a `reach` on either side of that.
level_values <- function(surrogates, level, reach) {
  found <- mapply(function(surrogate, level, reach) {
    level_value(surrogate, level + -1:1 * reach)
  }, surrogates, level, reach)
  list(value = found[2, ], span = found[3, ] - found[1, ])
}

# From the entries for the probabilities at the levels that are `near`, to those for the quantiles.
# The doubt in the step's slope joins the Monte Carlo error.
last_step <- function(entries, near, surrogates, draws) {
  z <- bounded_probit(entries$estimate, draws)
  step <- (near$z - z) * near$slope
  entries <- rescale_entries(entries, near$slope / stats::dnorm(z))
  entries$monte_carlo <- sqrt(entries$monte_carlo^2 + (step * near$doubt)^2)
  reach <- 2 * standard_error(entries)
  found <- level_values(surrogates, near$level + step, reach)
  replace(rescale_entries(entries, found$span / (2 * reach)), "estimate", found$value)
}

ordered_answers <- function(entries, policy, probs) {
  answers <- choose_answers(entries, policy)
  place <- matrix(seq_len(nrow(entries)), length(probs))[order(probs), , drop = FALSE]
  crossed <- which(colSums(diff(rbind(-Inf, array(answers$estimate[place], dim(place)))) < 0) > 0)
  for (j in crossed) answers[place[, j], ] <- uncross(answers[place[, j], ])
  answers
}

# One variable's `answers`, by rising probability. Where two cross, one is wrong, so each one's
# error grows by as much of the gap as the other's cannot explain. The less precise then gives way.
uncross <- function(answers) {
  estimate <- answers$estimate
  se <- replace(answers$se, is.na(answers$se), Inf)
  place <- seq_along(se)
  gaps <- pmax(outer(estimate, estimate, "-") * sign(-outer(place, place, "-")), 0)
  unexplained <- apply(beyond_noise(gaps, 2 * se), 2, max)
  firm <- integer()
  for (k in order(se)) {
    limits <- list(max(-Inf, estimate[firm[firm < k]]), min(Inf, estimate[firm[firm > k]]))
    estimate[[k]] <- clamp(estimate[[k]], limits)
    firm <- c(firm, k)
  }
  answers$tail <- sqrt(answers$tail^2 + pmax(unexplained, abs(estimate - answers$estimate))^2)
  replace(answers, c("estimate", "se"), list(estimate, standard_error(answers)))
}

# As stats::quantile() and posterior::mcse_quantile() define them, with the input's rounding.
plain_quantiles <- function(values, probs, sample) {
  finite <- !is.na(column_ranges(values)[1, ])
  values <- take_columns(values, finite)
  n <- nrow(values)
  estimate <- column_quantiles(values, probs)
  size <- do.call(rbind, lapply(seq_along(probs), function(k) {
    effective_size(indicators_below(values, estimate[k, ]), sample$draws)
  }))
  rank <- function(z) n * stats::qbeta(stats::pnorm(z), size * probs + 1, size * (1 - probs) + 1)
  at_ranks <- function(ranks) ranked_values(values, matrix(pmax(ranks, 1), length(probs)))
  se <- (at_ranks(ceiling(rank(1))) - at_ranks(floor(rank(-1)))) / 2
  rounding <- rounding_errors(sample$rounding, centre_columns(values), quantiles = TRUE)
  defined <- rep(finite, each = length(probs))
  among_all <- function(found) replace(NA_real_ * defined, defined, as.double(found))
  new_entries(among_all(estimate), among_all(se), among_all(rep(rounding, each = length(probs))))
}
