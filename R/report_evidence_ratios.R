# From a sample to its log marginal likelihood, by way of the means of reference ratios. An
# evidence here is a list of `logml`, its `errors` by component, and whether it is `fragile`.

least_mode_nodes <- 100 # a smaller mode counts by its share of the draws
fragile_share <- 1 / 2 # of a ratio's sum, that its root-n largest values may hold

# The frames of the hubs alone if collapsing is exact, and otherwise of the sample in each form.
# The hubs of an `inexact` collapse serve too, but their log density is no smooth function.
evidence_frames <- function(sample, inexact = TRUE) {
  collapsed <- collapsed_sample(sample, fallback_names)
  samples <- list(collapsed)
  if (!isTRUE(collapsed$structure$exact)) {
    recentred <- if (suits_fields(sample)) map_sample(sample, "recentred")
    changed <- Filter(function(one) length(one$structure) > 0, c(list(recentred), samples[inexact]))
    samples <- c(list(sample), changed)
  }
  unlist(lapply(samples, function(one) normal_frames(one, suits_fields(one))), recursive = FALSE)
}

# Gradients cannot weigh separate modes, but the log density can: each has an evidence of its own,
# and they add up. `log_density` is by draw.
evidence_by_mode <- function(request, checked, log_density) {
  sample <- request$sample
  if (max(collapsed_sample(sample, fallback_names)$mode) == 1) {
    return(evidence_of_sample(request, checked, sample, log_density))
  }
  sizes <- tabulate(sample$mode)
  modes <- which(sizes >= min(least_mode_nodes, max(sizes)))
  rows <- lapply(modes, function(mode) which(sample$mode[sample$id] == mode))
  parts <- lapply(rows, function(own) {
    part <- as_sample(subset_stein_draws(sample$draws, own), tolerance = sample$tolerance)
    evidence_of_sample(request, checked, part, log_density[own])
  })
  logml <- row_field(parts, "logml")
  weights <- exp(logml - max(logml))
  shares <- lengths(rows) / length(sample$id)
  total <- max(logml) + log(sum(weights) / sum(shares))
  weights <- weights / sum(weights)
  errors <- sqrt(drop(vapply(parts, `[[`, parts[[1]]$errors, "errors")^2 %*% weights^2))
  # A sampler that gives modes the wrong shares may have missed others.
  doubt <- sum(weights * abs(logml - log(shares) - total)) + 1 - sum(shares)
  errors[["modes"]] <- max(errors[["modes"]], doubt)
  fragile <- any(row_field(parts, "fragile", NA))
  list(logml = total, errors = errors, fragile = fragile, modes = length(sizes))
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

evidence_of_sample <- function(request, checked, sample, log_density) {
  frame <- nearest_normal(evidence_frames(sample), log_density[sample$rows] - sample$log_density)
  logs <- log_reference_ratios(frame)[frame$id, , drop = FALSE]
  shift <- apply(logs, 2, max)
  ratios <- exp(centre_columns(logs, shift))
  answers <- ratio_means(request, checked, frame, ratios)
  logml <- -log(answers$estimate) - shift
  se <- answers$se / answers$estimate
  best <- which.min(se)
  errors <- unlist(answers[best, error_components]) / answers$estimate[[best]]
  # The frame was chosen on these draws. Against exact answers that bias is as large as the noise,
  # and grows with the dimension as it does for a quantity's own terms.
  chosen <- errors[["monte_carlo"]]^2 * (1 + ncol(frame$x) / decoupling_bias_dimension)
  errors[["optimism"]] <- sqrt(errors[["optimism"]]^2 + chosen)
  # A q may put mass where the posterior has no draws, and the answers then drift as q narrows.
  others <- abs(seq_along(se) - best) == 1
  drift <- beyond_noise(logml[others] - logml[[best]], 2 * se[others])
  fragile <- is_fragile(ratios[, best])
  # A log-normal ratio with this centre and spread would have most of its mean beyond the draws.
  unseen <- if (fragile) abs(mean(logs[, best]) + stats::var(logs[, best]) / 2 + logml[[best]])
  # About one draw's mass lies beyond the last, where the ratio is far from its mean.
  errors[["tail"]] <- max(errors[["tail"]], drift, unseen, long_tail$most / nrow(frame$x))
  if ("chains" %in% names(checked$problems)) {
    by_chain <- tapply(logs[, best], frame$draws$chain, function(own) {
      max(own) + log(mean(exp(own - max(own))))
    })
    errors[["modes"]] <- max(errors[["modes"]], stats::sd(by_chain), na.rm = TRUE)
  }
  list(logml = logml[[best]], errors = errors, fragile = fragile)
}

is_fragile <- function(ratio) {
  largest <- utils::head(sort(ratio, decreasing = TRUE), sqrt(length(ratio)))
  sum(largest) > fragile_share * sum(ratio)
}

# The ratios are quantities like any others. A frame needs no further map.
ratio_means <- function(request, checked, frame, ratios) {
  for (map in c("collapsed", "decoupled")) remember(frame$known, map, frame)
  columns <- which(is_varying(ratios))
  solved <- solve_pilot(request, frame, ratios[, columns, drop = FALSE])
  fit <- c(solved$fields, checked[c("misfit", "problems")])
  analysis <- new_analysis(fit, frame, solved$basis)
  stacked <- stack_batches(analysis, ratios, batches = list(columns), main_fit = solved$fit)
  choose_answers(gather_entries(ratios, stacked), new_policy(fit), list(tiny, Inf))
}
