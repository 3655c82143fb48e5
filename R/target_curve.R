# The probabilities that each variable's curve is drawn through.

# They lie within `reach` on the probit scale, which must be at least `least_reach`. Plain ones cost
# nothing, so a variable without a surrogate gets more.
curve_cuts <- list(fitted = 15, plain = 41, reach = 3.2, least_reach = 1)

# A list with a new_curve() for each variable, or NULL where it has no density or too few draws. A
# curve also has the `answers` for its probabilities.
find_curves <- function(variables) {
  sample <- variables$sample
  placed <- lapply(seq_along(variables$each), place_cuts, variables)
  at <- lapply(placed, `[[`, "at")
  owner <- rep(seq_along(at), lengths(at))
  fitted <- has_surrogate(variables$each)[owner]
  indicators <- indicators_below(variables$values[, owner, drop = FALSE], as.double(unlist(at)))
  cuts <- Map(new_cut, variables$each[owner], unlist(at))
  target <- cut_target(variables, take_columns(indicators, fitted), cuts[fitted])
  plain <- average_entries(sample, take_columns(indicators, !fitted))
  plain$mcmc_unseen <- unseen_mass(sample) + 0 * plain$mcmc_se
  plain <- choose_answers(plain, new_policy(sample, variables$plan, FALSE))
  # Back into the order of the cuts.
  answers <- rbind(answer_target(variables, target), plain)[order(order(!fitted)), ]
  Map(function(cut, j) {
    own <- answers[owner == j, ]
    if (!is.null(cut)) c(new_curve(own, cut$levels, cut$scale), list(answers = own))
  }, placed, seq_along(placed))
}

# One variable's `scale`, and the `levels` on it and the values `at` which it is cut. Even steps in
# the sum of the probit and the place show both a narrow peak and a wide trough.
place_cuts <- function(j, variables) {
  reach <- min(curve_cuts$reach, -stats::qnorm(min(least_tail / nrow(variables$sample$x), 1)))
  if (!variables$continuous[[j]] || reach < curve_cuts$least_reach) {
    return(NULL)
  }
  surrogate <- leading_surrogate(variables$each[[j]])
  count <- if (is.null(surrogate)) curve_cuts$plain else curve_cuts$fitted
  surrogate <- surrogate %||% own_scale(variables, j)
  probits <- seq(-reach, reach, length.out = curve_cuts$plain)
  scale <- curve_scale(surrogate$knots, probits)
  places <- scale$to(scale$levels)
  steps <- seq(-1, 1, length.out = count) * (reach + 3)
  ends <- range(surrogate$knots$y)
  levels <- scale$from(interpolate(probits + places, places, steps))
  levels <- unique(levels[levels > ends[[1]] & levels < ends[[2]]])
  # A rough surrogate can put a cut at the last draw, where the probability has no error.
  levels <- levels[level_value(surrogate, levels) < max(variables$values[, j])]
  list(scale = scale, levels = levels, at = level_value(surrogate, levels))
}

# The least skewed of a variable's scales serves as its level, if it has no surrogate.
own_scale <- function(variables, j) {
  values <- variables$values[variables$sample$rows, j]
  levels <- straightened(values)[[1]]
  list(knots = surrogate_knots(values, levels, variables$sample$count, order(values)))
}

# A row like those of choose_answers(), for an `estimate` and its `se` that were read from a curve.
# The error is shared among the components as that of the probabilities is.
curve_row <- function(curve, found) {
  shares <- sqrt(colMeans(as.matrix(curve$answers[error_components] / curve$answers$se)^2))
  c(
    found[c("estimate", "se")], mcmc_mean = NA, mcmc_se = NA,
    plain = mean(curve$answers$plain) > 1 / 2, found[["se"]] * shares
  )
}

# The same for a plain answer.
plain_row <- function(estimate, se) {
  components <- stats::setNames(se * (error_components == "monte_carlo"), error_components)
  c(estimate = estimate, se = se, mcmc_mean = estimate, mcmc_se = se, plain = TRUE, components)
}

bind_answers <- function(rows) {
  answers <- as.data.frame(do.call(rbind, rows) + 0)
  answers$plain <- answers$plain > 0
  answers
}
