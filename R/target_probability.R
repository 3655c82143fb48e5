# A probability is the mean of an indicator.

tail_nodes <- 10 # the outermost, which show the width of a tail but not its mass

# `limits` has a row of `above` and `below` for each variable. The answer has a row for each
# too, with the probability of above < value <= below.
probability_target <- function(variables, limits) {
  values <- variables$values
  inside <- indicators_below(values, limits[, 2]) - indicators_below(values, limits[, 1])
  inside[, !is.finite(colSums(values))] <- NA
  cuts <- lapply(seq_len(ncol(values)), function(j) event_cut(variables, j, limits[j, ], c(-1, 1)))
  cut_target(variables, inside, cuts)
}

# The cut of variable `j` at those `thresholds` where the draws show a jump. If there is any, an
# exact conditional reaches the others too.
event_cut <- function(variables, j, thresholds, signs) {
  values <- take_columns(variables$values, j)
  ends <- column_ranges(values)
  changes <- signs != 0 & is.finite(thresholds)
  seen <- (changes & thresholds >= ends[[1]] & thresholds < ends[[2]]) %in% TRUE
  several <- any(seen) && sum(changes) > 1
  reached <- several && is_normal_given_hubs(variables)[[j]]
  jumps <- if (reached) changes else seen
  errors <- if (several && !reached) far_errors(values, thresholds[changes], variables$sample)
  # Settings that were given in full are all that a probability is fitted by.
  variable <- if (!variables$plan$to_the_letter) variables$each[[j]]
  new_cut(variable, thresholds[jumps], as.double(signs[jumps]), sum(errors))
}

# The error of the mass past each of the `thresholds`, if it lies in a tail of the `values`, which
# are by draw. It is an unseen event's up to the last draw, and then falls as a Cauchy's tail does.
far_errors <- function(values, thresholds, sample) {
  values <- take_rows(values, sample$rows)
  share <- min(tail_nodes / nrow(values), 1 / 2)
  inner <- column_quantiles(values, c(share, 1 - share))
  side <- 1 + (thresholds > inner[[1]])
  widths <- abs(column_ranges(values) - inner)[side] + tiny
  outward <- c(-1, 1)[side] * (thresholds - inner[side]) / widths
  (outward >= 0) * unseen_event * unseen_mass(sample) / pmax(outward, 1)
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
