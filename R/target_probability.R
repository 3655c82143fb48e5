# A probability is the mean of an indicator.

unseen_event <- 3 / 2 # over n; an event that none of n draws shows has a chance below twice this
tail_draws <- 10 # the outermost independent draws, whose range shows the width of a tail

# `limits` has a row of `above` and `below` for each variable. The answer has a row for each
# too, with the probability of above < value <= below.
probability_target <- function(variables, limits) {
  values <- variables$values
  inside <- indicators_below(values, limits[, 2]) - indicators_below(values, limits[, 1])
  inside[, !is.finite(colSums(values))] <- NA
  cuts <- lapply(seq_len(ncol(values)), function(j) event_cut(variables, j, limits[j, ], c(-1, 1)))
  cut_target(variables, inside, cuts)
}

# The cut of variable `j` at those `thresholds` where the draws show a jump. A conditional that is
# exact reaches the others too.
event_cut <- function(variables, j, thresholds, signs) {
  values <- take_columns(variables$values, j)
  ends <- column_ranges(values)
  changes <- signs != 0 & is.finite(thresholds)
  seen <- (changes & thresholds >= ends[[1]] & thresholds < ends[[2]]) %in% TRUE
  jumps <- if (any(seen) && is_normal_given_hubs(variables)[[j]]) changes else seen
  missed <- if (any(seen)) mass_beyond(values, thresholds[changes & !jumps], variables$sample)
  # Settings that were given in full are all that a probability is fitted by.
  variable <- if (!variables$plan$to_the_letter) variables$each[[j]]
  new_cut(variable, thresholds[jumps], as.double(signs[jumps]), sum(missed))
}

# As a standard error, the mass past each of some `thresholds` that lie beyond the `values`. It is
# an unseen event's at the last draw, and then falls as slowly as a Cauchy's does.
mass_beyond <- function(values, thresholds, sample) {
  share <- min(tail_draws * unseen_mass(sample), 1 / 2)
  ends <- column_quantiles(values, c(0, 1))
  widths <- abs(ends - column_quantiles(values, c(share, 1 - share))) + tiny
  side <- 1 + (thresholds >= ends[[2]])
  unseen_event * unseen_mass(sample) / (1 + abs(thresholds - ends[side]) / widths[side])
}

# A row for each variable, with the probability between two `limits`, or between each one's own.
find_probabilities <- function(variables, limits) {
  limits <- matrix(limits, ncol(variables$values), 2, byrow = !is.matrix(limits))
  cover_unseen(answer_target(variables, probability_target(variables, limits)), variables)
}

# The larger of the probabilities above and below zero. Only a discrete variable can equal zero, and
# its draws show which side has more.
find_directions <- function(variables) {
  values <- variables$values
  below <- (colSums(values < 0) > colSums(values > 0)) %in% TRUE
  limits <- cbind(ifelse(below, -Inf, 0), ifelse(below, -.Machine$double.xmin, Inf))
  answers <- find_probabilities(variables, limits)
  for (part in c("estimate", "mcmc_mean")) {
    answers[[part]] <- pmax(answers[[part]], variables$continuous * (1 - answers[[part]]))
  }
  answers
}

# The answers say whether an event is `unseen`, which is that all the draws or none show it.
cover_unseen <- function(answers, variables) {
  values <- variables$values
  answers$unseen <- answers$mcmc_se %in% 0 & is_varying(values)
  for (j in which(answers$unseen)) {
    size <- min(effective_size(values[, j], variables$sample$draws), nrow(values))
    answers[j, c("se", "mcmc_se", "tail")] <- unseen_event / size
  }
  answers
}
