# What a stein_estimate says of its quantities, which is all but its settings and its main solve.
# What an `earlier` estimate has said is not said again.
tabulate_means <- function(analysis, earlier = NULL) {
  sample <- analysis$sample
  plan <- analysis$plan
  values <- analysis$values
  target <- mean_target(sample, smoothed_values(values, sample$draws), plan)
  found <- estimate(sample, target, plan)
  problems <- c(sample$findings$problems, found$dispute, tail_problem(sample, values, "mean"))
  problems <- add_problems(analysis$problems, problems, plan)
  analysis$sample$findings$problems <- problems
  answers <- withhold_plain(found$answers, colnames(values), "means", analysis)
  # The plain answer for a discrete state is the average of its own draws.
  for (j in which(colnames(values) %in% colnames(sample$draws$conditional_means))) {
    answers$mcmc_mean[[j]] <- mean(values[, j])
    answers$mcmc_se[[j]] <- mcse(values[, j], sample$draws)
  }
  if (found$rounding_limits && !isTRUE(earlier$rounding_limits) && can_add_digits(sample$draws)) {
    inform_stein("The draws' rounding is what limits some estimates. ", more_digits)
  }
  columns <- unlist(lapply(found$blends, `[[`, "columns"))
  by_quantity <- function(part, plain, none) {
    parts <- do.call(c, lapply(found$blends, `[[`, part))
    parts[answers$plain[columns]] <- plain
    replace(rep(none, ncol(values)), columns, parts)
  }
  from_hubs <- by_quantity("from_hubs", 0, 0)
  c(tabulate_shares(sample, values, found$blends, answers$plain), list(
    estimates = data.frame(variable = colnames(values), answers[answer_columns]),
    errors = `rownames<-`(as.matrix(answers[error_components]), colnames(values)),
    beta = if (plan$estimator == "control_variate") by_quantity("beta", 0, NA_real_),
    terms = as.integer(by_quantity("terms", 0, 0)), values = values,
    own_weights = by_quantity("own_weights", list(NULL), list(NULL)),
    collapsed = if (any(from_hubs > 0)) conditional_of(sample)$counts,
    rounding_limits = found$rounding_limits, misfit = sample$findings$misfit,
    problems = problems, draws = sample$draws,
    distinct = nrow(sample$x), estimator = plan$estimator, trust = plan$trust,
    tolerance = plan$tolerance
  ))
}

# The `shares` of the fits in use, and their `candidate_weights`. A fit with weights of each
# quantity's own comes last, and has none there.
tabulate_shares <- function(sample, values, blends, plain) {
  gather <- function(part) do.call(c, lapply(blends, `[[`, part))
  weights <- gather("weights")
  labels <- gather("labels")
  fits <- union(names(weights), names(labels))
  shares <- matrix(0, length(fits), ncol(values), dimnames = list(fits, colnames(values)))
  for (blend in blends) {
    shares[rownames(blend$shares), blend$columns] <- blend$shares
    shares[, blend$columns[plain[blend$columns]]] <- fits == "mcmc"
  }
  used <- fits[rowSums(shares) > 0]
  weights <- weights[intersect(used, names(weights))]
  names(weights) <- labels[names(weights)]
  list(
    shares = `rownames<-`(shares[used, , drop = FALSE], unname(labels[used])),
    candidate_weights = vapply(weights, weights_by_draw, numeric(nrow(values)), sample)
  )
}

# The `table` as an estimate, with what is known of its `solve`. The main solve's weights come first
# whether or not a quantity uses them, and constants count as theirs.
new_estimate <- function(table, solve, analysis) {
  main <- main_solve(analysis$sample, analysis$plan)$basis
  weights <- weights_by_draw(basis_weights(main), analysis$sample)
  others <- table$candidate_weights
  is_main <- colnames(others) == main$label & colSums(others != weights) == 0
  rows <- seq_len(nrow(table$shares)) %in% which(is_main)
  shares <- colSums(table$shares[rows, , drop = FALSE]) + (colSums(table$shares) == 0)
  table$shares <- rbind(shares, table$shares[!rows, , drop = FALSE])
  table$candidate_weights <- cbind(weights, others[, !is_main, drop = FALSE])
  rownames(table$shares)[[1]] <- colnames(table$candidate_weights)[[1]] <- main$label
  of_solve <- setdiff(names(solve), c(names(table), "format_version"))
  new_result(c(solve[of_solve], table), "stein_estimate")
}
