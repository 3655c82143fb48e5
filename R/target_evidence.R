# For any density q, the posterior mean of q over the unnormalised posterior is one over the
# marginal likelihood (Gelfand and Dey, 1994). An evidence here is a list of `logml`, its `errors`
# by component, whether it is `fragile`, and its `source`.

least_mode_nodes <- 100 # a smaller mode counts by its share of the draws
map_bias_dimension <- 1000 # where the bias from choosing the map has doubled in variance

# `log_density` is by draw, and `callable` is the same as a function, or NULL.
estimate_evidence <- function(sample, log_density, plan, callable = NULL) {
  # A normalised sample needs no further map.
  plan[c("collapse", "decoupling")] <- list(FALSE, "none")
  normalised <- lazily(normalise(sample, log_density))
  found <- if (max(sample$mode) == 1 || !is.null(conditional_of(sample))) {
    stored_evidence(normalised(), plan)
  } else {
    evidence_by_mode(sample, log_density, plan)
  }
  if (!is.null(callable)) found <- with_new_points(found, normalised(), callable)
  if (found$source == "stored" && !is.null(found$modes)) {
    return(found) # each mode has had its own allowance
  }
  allow_for_faults(found, normalised())
}

stored_evidence <- function(normalised, plan) {
  estimate(normalised, evidence_target(normalised), plan)
}

# Gradients cannot weigh separate modes, but the log density can: each has an evidence of its own,
# and they add up.
evidence_by_mode <- function(sample, log_density, plan) {
  sizes <- tabulate(sample$mode)
  modes <- which(sizes >= min(least_mode_nodes, max(sizes)))
  rows <- lapply(modes, function(mode) which(sample$mode[sample$id] == mode))
  parts <- lapply(rows, function(own) {
    part <- as_sample(subset_stein_draws(sample$draws, own), progress = sample$progress)
    part$findings <- sample$findings
    # Passing between modes is what makes such a run look short, and `doubt` below answers for that.
    part$findings$problems <- sample$findings$problems[names(sample$findings$problems) != "short"]
    normalised <- normalise(part, log_density[own])
    allow_for_faults(stored_evidence(normalised, plan), normalised)
  })
  logml <- from_each(parts, "logml")
  weights <- exp(logml - max(logml))
  shares <- lengths(rows) / length(sample$id)
  total <- max(logml) + log(sum(weights) / sum(shares))
  weights <- weights / sum(weights)
  errors <- sqrt(drop(vapply(parts, `[[`, parts[[1]]$errors, "errors")^2 %*% weights^2))
  # A sampler that gives modes the wrong shares may have missed others.
  doubt <- sum(weights * abs(logml - log(shares) - total)) + 1 - sum(shares)
  errors[["modes"]] <- max(errors[["modes"]], doubt)
  fragile <- any(from_each(parts, "fragile", NA))
  list(logml = total, errors = errors, fragile = fragile, source = "stored", modes = length(sizes))
}

subset_stein_draws <- function(draws, rows) {
  pick <- function(values) values[rows, , drop = FALSE]
  part <- new_draws(
    pick(draws$x), pick(draws$grad), draws$chain[rows], pick(draws$variables),
    iteration = order(draws$sequence)[rows], density = list(values = draws$density$values[rows])
  )
  part$unordered <- draws$unordered
  part
}

# The sample as nearly standard normal as a map can make it, with the ratios as its pilot.
normalise <- function(sample, log_density) {
  shift <- log_density[sample$rows] - sample$log_density
  normalised <- nearest_normal(normalised_samples(sample), shift)
  with_pilot(normalised, evidence_target(normalised)$values)
}

# The ways to make a sample nearly standard normal. If the conditional is exact, the hubs alone have
# the same evidence. Those of a `rough` one serve too, but their log density is no smooth function.
normalised_samples <- function(sample, rough = TRUE) {
  conditional <- conditional_of(sample)
  samples <- if (isTRUE(conditional$exact)) {
    list(conditional$collapsed)
  } else {
    recentred <- if (suits_maps(sample)) map_sample(sample, "recentred")
    list(sample, if (length(recentred$steps) > 0) recentred, if (rough) conditional$collapsed)
  }
  images <- function(one) normalised_images(one, suits_maps(one))
  unlist(lapply(Filter(length, samples), images), recursive = FALSE)
}

# The ratio feels the error of every conditional in a map, and no fit can undo that. So each must
# have room for its full number of terms.
suits_maps <- function(sample) {
  suits_fields(sample) && small_terms$per_node * nrow(sample$x) >= min(small_terms$range)
}

# The ratios for several q, of which the answer takes the one with the least standard error.
evidence_target <- function(sample) {
  logs <- log_reference_ratios(sample)[sample$id, , drop = FALSE]
  shift <- apply(logs, 2, max)
  ratios <- exp(centre_columns(logs, shift))
  new_target(ratios, function(found) {
    answers <- choose_answers(found$entries, found$policy, list(tiny, Inf))
    errors <- answers[c("se", error_components)] / answers$estimate
    best_evidence(sample, cbind(errors, logml = -log(answers$estimate) - shift), logs)
  })
}

# `answers` has a row for each q, with its `logml` and errors, and `logs` the ratios' logarithms.
best_evidence <- function(sample, answers, logs) {
  best <- which.min(answers$se)
  logml <- answers$logml[[best]]
  logs <- logs[, best]
  errors <- unlist(answers[best, error_components])
  # The map was chosen on these draws. Against exact answers that bias is as large as the noise, and
  # grows with the dimension.
  chosen <- errors[["monte_carlo"]]^2 * (1 + ncol(sample$x) / map_bias_dimension)
  errors[["optimism"]] <- sqrt(errors[["optimism"]]^2 + chosen)
  # A q may put mass where the posterior has no draws, and the answers then drift as q narrows.
  others <- answers[abs(seq_len(nrow(answers)) - best) == 1, ]
  drift <- error_beyond(others$logml - logml, 2 * others$se)
  fragile <- is_fragile(sample, exp(logs - max(logs)))
  # The ratio then has most of its mean beyond the draws, as a log-normal one of this centre and
  # spread would.
  unseen <- if (fragile) abs(mean(logs) + stats::var(logs) / 2 + logml)
  unvisited <- unvisited_errors(sample, reference_precisions(sample)[[best]])
  errors[["tail"]] <- max(errors[["tail"]], drift, unseen, unvisited)
  list(logml = logml, errors = errors, fragile = fragile, source = "stored")
}
