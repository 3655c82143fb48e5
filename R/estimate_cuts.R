# The target for the means of indicators, which probabilities, quantiles and densities are built on.

# A cut is a `variable`, as in describe_variables(), with the `thresholds` at which an indicator of
# it jumps. Their `signs` are 1 where it falls, and -1 where it rises. It has a `far_error` if it
# also jumps where too few draws lie for a fit to know.
new_cut <- function(variable, thresholds = numeric(), signs = rep(1, length(thresholds)),
                    far_error = 0) {
  c(variable, list(thresholds = thresholds, signs = signs, far_error = far_error))
}

# The `indicators` are by draw, with one of the `cuts` for each.
cut_target <- function(variables, indicators, cuts) {
  covered <- lengths(lapply(cuts, `[[`, "given_hubs")) > 0
  controls <- function(columns) {
    indicator_controls(lapply(cuts[columns], function(cut) {
      levels <- surrogate_level(cut$given_hubs, cut$thresholds)
      list(normal = cut$given_hubs$normal, levels = levels, signs = cut$signs)
    }))
  }
  # Beyond the draws an indicator is constant, so its conditional mean takes its place.
  cutting <- lengths(lapply(cuts, `[[`, "thresholds")) > 0
  normal <- is_normal_given_hubs(variables, cuts)
  beyond <- which(cutting & normal & !is_varying(indicators))
  if (length(beyond) > 0) {
    indicators[, beyond] <- indicators[, beyond] - controls(beyond)[variables$sample$id, ]
  }
  collapsing <- new_collapsing(variables$conditional, covered, function(columns) {
    own <- controls(columns)
    own[, columns %in% beyond] <- 0
    own
  })
  answer <- function(found) {
    entries <- found$entries
    entries$mcmc_unseen <- (entries$mcmc_se > 0) * unseen_mass(variables$sample)
    by_node <- indicators[variables$sample$rows, !normal, drop = FALSE]
    entries[!normal, ] <- with_few_beyond(entries[!normal, ], by_node)
    entries$tail <- sqrt(entries$tail^2 + from_each(cuts, "far_error")^2)
    answers <- choose_answers(entries, found$policy, list(0, 1))
    # Their average is that of conditional means, and so rests on the gradients too.
    answers$plain[beyond] <- answers$plain[beyond] & found$policy$disagree
    answers
  }
  # The shared bases are smooth, so they serve only where nothing can follow the jump.
  shared <- !has_surrogate(cuts)
  new_target(indicators, answer, collapsing, jump_offers(variables$sample, cuts), shared)
}

# The residuals of a rare indicator lie mostly in the few draws that show it, so its error is known
# no better than a variance from so many. It is widened until this many standard errors cover as
# much of Student's t as they would of a normal.
covering_errors <- 3

with_few_beyond <- function(entries, indicators) {
  ones <- colSums(indicators != 0)
  few <- pmax(pmin(ones, nrow(indicators) - ones), 1)
  widening <- stats::qt(stats::pnorm(covering_errors), few) / covering_errors
  seen <- standard_error(entries) * sqrt(widening^2 - 1)
  replace(entries, "tail", sqrt(entries$tail^2 + seen^2))
}

jump_offers <- function(sample, cuts) {
  function(columns) {
    serves <- lengths(lapply(cuts[columns], `[[`, "surrogates")) > 0
    list(new_offer("jumps", function() jump_bases(sample, cuts[columns]), serves))
  }
}

# Whether each column is at most its threshold, as 0 or 1.
indicators_below <- function(values, thresholds) (centre_columns(values, thresholds) <= 0) + 0
