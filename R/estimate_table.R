# From values by draw to the table of estimates.

# Only the quantities that are finite and vary go on to be fitted, centred and at unit scale.
prepare_quantities <- function(values, job) {
  varies <- apply(values, 2, function(column) all(is.finite(column)) && any(column != column[[1]]))
  fitted <- unname(values[, varies, drop = FALSE])
  centre <- colMeans(fitted)
  centred <- centre_columns(fitted, centre)
  unit <- vapply(seq_along(centre), function(j) max(abs(centred[, j])), 1)
  centred <- scale_columns(centred, 1 / unit)
  by_node <- sum_by_node(centred, job$nodes) / job$nodes$count
  list(
    values = values, varies = varies, names = colnames(values)[varies], centred = centred,
    centre = centre, unit = unit, mean = centre / unit, by_node = by_node,
    heavy = has_heavy_tails(within_modes(by_node, job$mode), job$nodes$x)
  )
}

# Returns the table, each rule's share in each quantity, and the rules' weights.
tabulate_estimates <- function(job, quantities, rules, rows, estimator) {
  field <- function(name) vapply(rows, `[[`, 1, name)
  values <- quantities$values
  varies <- quantities$varies
  defined <- is.finite(colSums(values)) | varies
  constant <- ifelse(defined, values[1, ], NA_real_)
  table <- data.frame(
    variable = colnames(values), estimate = constant, se = 0 * constant, mcmc_mean = constant,
    mcmc_se = 0 * constant, row.names = NULL
  )
  table[varies, -1] <- list(
    quantities$centre + quantities$unit * field("estimate"), quantities$unit * field("se"),
    quantities$centre, quantities$unit * field("mcmc_se")
  )
  shares <- matrix(0, length(rules), ncol(values), dimnames = list(names(rules), colnames(values)))
  shares[1, ] <- 1
  shares[, varies] <- vapply(rows, `[[`, numeric(length(rules)), "shares")
  used <- rowSums(shares) > 0 | seq_along(rules) == 1
  list(
    estimates = table, shares = shares[used, , drop = FALSE],
    beta = if (estimator == "control_variate") replace(NA * constant, varies, field("beta")),
    candidate_weights = vapply(
      rules[used], function(rule) weights_by_draw(rule$weights, job$nodes), numeric(nrow(values))
    )
  )
}

# Quantity j from the best blend of the `open` rules.
estimate_quantity <- function(job, quantities, j, rules, open, estimator) {
  size <- effective_size(quantities$centred[, j], job$draws)
  plain <- list(mcmc_se = stats::sd(quantities$centred[, j]) / sqrt(size), size = size)
  shares <- if (sum(open) > 1) blend_shares(job, quantities, j, rules, open) else as.double(open)
  rule <- blend_rules(rules, shares, j)
  row <- summarise_rule(job, quantities, j, rule, estimator)
  unexplained <- shares[[1]] * sensitivity(job, quantities, j, rules[[1]], row$se)
  of_shares <- mode_share_error(job, rule$weights * quantities$by_node[, j])
  row$se <- sqrt(row$se^2 + unexplained^2 + of_shares^2)
  average <- as.double(open & names(rules) == "mcmc")
  if (any(average == 1) && (identical(shares, average) || !isTRUE(row$se < plain$mcmc_se))) {
    return(c(list(estimate = 0, se = plain$mcmc_se, beta = 0, shares = average), plain))
  }
  check_representable(unlist(row))
  c(row, list(shares = shares), plain)
}
