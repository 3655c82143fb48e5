# A quantile is a root of the distribution function, as cut_target() estimates it. The
# probit of that function is nearly a straight line in the `level`, the value of the variable's
# surrogate, so the root is bracketed and read off on those scales. Its error comes from the
# function's band (Woodruff, 1952).

least_tail <- 4 # distinct draws beyond a quantile, to fit one field; a conditional needs none
probability_slack <- 1e-9 # for the rounding in 1 - probs
slope_window <- 0.4 # on the probit scale, either side of a plain quantile, for the first slope
most_trials <- 8 # for one root; two or three nearly always do
overshoot <- 1.25 # a step that seeks a bracket must go too far, since its slope is rough
stall_factor <- 4 # by which a bracket's far end counts less each time that it stays in place
far_probit <- 10 # beyond any probability that draws could show
# A conditional is asked for no less than one draw's probability over this. Further out the hubs'
# unseen tails decide.
normal_reach <- 100

# A row for each variable and probability, variable by variable. A variable without a surrogate gets
# the plain quantiles, and one that is out of the draws' reach has no standard error.
find_quantiles <- function(variables, probs) {
  supported <- has_draws_beyond(variables$sample, probs)
  plain <- plain_quantiles(variables$values, probs, variables$sample)
  place <- matrix(seq_len(nrow(plain)), length(probs))
  plain$mcmc_se[place[!supported, ]] <- NA
  reached <- has_beyond(probs, nrow(variables$values), 1 / normal_reach)
  normal <- outer(reached, is_normal_given_hubs(variables), "&")
  sought <- outer(supported, has_surrogate(variables$each), "&") | normal
  answers <- choose_answers(plain, new_policy(variables$sample, variables$plan, FALSE))
  if (any(sought)) {
    roots <- start_roots(variables, probs, sought)
    trials <- bracket_roots(variables, roots)
    answers[place[sought], ] <- read_roots(variables, roots, trials, answers[place[sought], ])
  }
  keep_order(answers, place[order(probs), , drop = FALSE])
}

has_draws_beyond <- function(sample, probs) has_beyond(probs, nrow(sample$x), least_tail)

# Whether at `least` so many of `n` draws should lie beyond each quantile.
has_beyond <- function(probs, n, least) pmin(probs, 1 - probs) * n >= least - probability_slack

# A row for each root that is sought: the variable's `column`, the `prob`, the plain quantile's
# `level`, and that level's `slope` against the probit. The probability can be estimated at any
# level from `least` to `most`, and down to about one over the `resolution`.
start_roots <- function(variables, probs, sought) {
  normal <- is_normal_given_hubs(variables)
  as.data.frame(bind_rows(lapply(which(colSums(sought) > 0), function(column) {
    probs <- probs[sought[, column]]
    around <- stats::pnorm(outer(stats::qnorm(probs), -1:1 * slope_window, "+"))
    knots <- leading_surrogate(variables$each[[column]])$knots
    points <- matrix(sorted_quantiles(rep.int(knots$y, knots$count), around), length(probs))
    ends <- c(knots$y[[2]], knots$y[[sum(knots$x < max(knots$x)) - 1]])
    # A chain that stood still can have one value across the whole window.
    width <- ifelse(points[, 3] > points[, 1], points[, 3] - points[, 1], diff(range(knots$y)))
    level <- clamp(points[, 2], ends)
    if (normal[[column]]) {
      ends <- ends + c(-1, 1) * diff(range(knots$y))
      width <- pmax(width, 2 * slope_window * stats::sd(knots$y))
    }
    cbind(
      column, prob = probs, level, slope = width / (2 * slope_window), least = ends[[1]],
      most = ends[[2]],
      resolution = nrow(variables$values) * if (normal[[column]]) normal_reach^2 else 1
    )
  })))
}

# The answers for the probability below one of the `levels` for each of some variables' `columns`.
probabilities_below <- function(variables, columns, levels) {
  each <- variables$each[columns]
  thresholds <- mapply(level_value, lapply(each, leading_surrogate), levels)
  indicators <- indicators_below(variables$values[, columns, drop = FALSE], thresholds)
  answer_target(variables, cut_target(variables, indicators, Map(new_cut, each, thresholds)))
}

# Steps out until each root is bracketed, and then narrows the bracket until a straight line across
# it errs by less than the estimates do. Returns every trial: its `column`, `level` and answer.
bracket_roots <- function(variables, roots) {
  # Below and above each root: the nearest level that was tried, by how far its probit missed, and
  # that probit's error.
  ends <- misses <- errors <- matrix(NA_real_, nrow(roots), 2)
  # How many trials in a row have fallen on the side of the `latest`.
  latest <- streak <- numeric(nrow(roots))
  sought <- seq_len(nrow(roots))
  level <- roots$level
  trials <- list()
  while (length(sought) > 0 && length(trials) < most_trials) {
    own <- roots[sought, ]
    found <- probabilities_below(variables, own$column, level)
    trials <- c(trials, list(cbind(column = own$column, level, found)))
    miss <- bounded_probit(found$estimate, own$resolution) - stats::qnorm(own$prob)
    error <- found$se / stats::dnorm(stats::qnorm(own$prob))
    side <- cbind(sought, 1 + (miss > 0))
    ends[side] <- level
    misses[side] <- abs(miss)
    errors[side] <- error
    streak[sought] <- 1 + streak[sought] * (latest[sought] == side[, 2])
    latest[sought] <- side[, 2]
    # A rough estimate at the far end would otherwise hold every step back.
    far <- cbind(sought, 3 - side[, 2])
    share <- abs(miss) / (abs(miss) + misses[far] / stall_factor^(streak[sought] - 1))
    between <- level + share * (ends[far] - level)
    step <- own$slope * (overshoot * abs(miss) + 2 * error) * length(trials)
    beyond <- clamp(level + ifelse(miss > 0, -step, step), own[c("least", "most")])
    # On the probit scale a curvature of at most 2 makes the line err by the product of the misses.
    narrow <- misses[sought, 1] * misses[sought, 2] < pmin(errors[sought, 1], errors[sought, 2])
    done <- ifelse(is.na(between), beyond == level, narrow)
    level <- ifelse(is.na(between), beyond, between)[!done]
    sought <- sought[!done]
  }
  bind_rows(trials)
}

# The answers for the `roots`. The `plain` quantile is reported unless two Stein estimates bracket
# the root, and its error then reaches where the root seems to be.
read_roots <- function(variables, roots, trials, plain) {
  trials <- trials[order(trials$column, trials$level), ]
  read <- as.data.frame(bind_rows(Map(
    function(column, wanted, tried) {
      surrogate <- leading_surrogate(variables$each[[column]])
      own <- lapply(trials[c("level", "estimate", "se", "plain")], `[`, tried)
      invert_trials(own, lapply(roots, `[`, wanted), surrogate, tried)
    },
    unique(roots$column), split(seq_len(nrow(roots)), roots$column),
    split(seq_len(nrow(trials)), trials$column)
  )))
  nearest <- trials[read$nearest, ]
  answers <- plain
  answers$plain <- !read$bracketed
  answers$estimate <- ifelse(answers$plain, plain$estimate, read$value)
  se <- ifelse(answers$plain, pmax(read$se, plain$se), read$se)
  answers[error_components] <- nearest[error_components] * (se / nearest$se)
  answers$tail <- row_norms(cbind(answers$tail, answers$plain * read$from_plain))
  replace(answers, "se", standard_error(answers))
}

# One variable's `trials`, by rising level, make one rising curve, so its roots cannot cross. A row
# for each of the `roots` has its `value` and `se`, its distance `from_plain`, whether it is
# `bracketed`, and the `nearest` trial by its name among the `labels`.
invert_trials <- function(trials, roots, surrogate, labels) {
  n <- roots$resolution[[1]]
  probit <- bounded_probit(trials$estimate, n)
  # Beyond the trials the curve goes on at the draws' own slope. A slow chain can heap its draws up
  # at either end, so that is taken as no less than their spread.
  slopes <- roots$slope[c(which.min(roots$prob), which.max(roots$prob))]
  slopes <- pmax(slopes, stats::sd(surrogate$knots$y))
  ends <- c(1, length(probit))
  extend <- function(inner, by) append(inner[ends] + c(-1, 1) * by * far_probit, inner, 1)
  levels <- extend(trials$level, slopes)
  curve <- extend(probit, 1)
  # Noise may make it reach a probability more than once.
  first <- function(prob) interpolate(cummax(curve), levels, bounded_probit(prob, n))
  last <- function(prob) interpolate(rev(cummin(rev(curve))), levels, bounded_probit(prob, n))
  level <- (first(roots$prob) + last(roots$prob)) / 2
  before <- findInterval(level, trials$level)
  sides <- lapply(0:1, function(k) clamp(before + k, ends))
  band <- 2 * pmax(
    interpolate(levels, extend(trials$se, 0), level), bracket_doubt(trials, sides, roots$prob)
  )
  lower <- first(roots$prob - band)
  upper <- last(roots$prob + band)
  # The variable's change for each unit of level, as far as the draws show it.
  from <- pmax(pmin(lower, roots$level), min(surrogate$knots$y))
  to <- pmin(pmax(upper, roots$level), max(surrogate$knots$y))
  rate <- (level_value(surrogate, to) - level_value(surrogate, from)) / (to - from)
  cbind(
    value = level_value(surrogate, level), se = rate * pmax(upper - level, level - lower) / 2,
    from_plain = rate * abs(level - roots$level),
    bracketed = sides[[1]] < sides[[2]] & !trials$plain[sides[[1]]] & !trials$plain[sides[[2]]],
    nearest = labels[max.col(-abs(outer(level, trials$level, "-")), "first")]
  )
}

# What the two trials on either of the `sides` leave open about the probability at each root. A
# rough one that cannot be told from the root brackets nothing for sure. Nor does a bracket that is
# still wide, since either end may be wrong.
bracket_doubt <- function(trials, sides, prob) {
  se <- lapply(sides, function(k) trials$se[k])
  miss <- lapply(sides, function(k) abs(trials$estimate[k] - prob))
  # A straight line across a bracket errs by about the product of the misses.
  wide <- miss[[1]] * miss[[2]] > 2 * do.call(pmin, se) * stats::dnorm(stats::qnorm(prob))
  rough <- Map(function(se, miss) se * (miss < 2 * se), se, miss)
  pmax(rough[[1]], rough[[2]], (wide & sides[[1]] < sides[[2]]) * do.call(pmin, miss))
}

# A plain quantile stays between the roots on either side of it. `place` has each variable's rows of
# the `answers` as a column, by rising probability.
keep_order <- function(answers, place) {
  estimate <- array(answers$estimate[place], dim(place))
  root <- ifelse(array(answers$plain[place], dim(place)), NA, estimate)
  lower <- upper <- root
  for (k in seq_len(nrow(place))[-1]) {
    lower[k, ] <- pmax(root[k, ], lower[k - 1, ], na.rm = TRUE)
    back <- nrow(place) + 1 - k
    upper[back, ] <- pmin(root[back, ], upper[back + 1, ], na.rm = TRUE)
  }
  answers$estimate[place] <- pmin(pmax(estimate, lower, na.rm = TRUE), upper, na.rm = TRUE)
  answers
}
