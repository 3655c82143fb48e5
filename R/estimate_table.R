# From values by draw to the table of estimates.

# Only the quantities that are finite and vary go on to be fitted, centred and at unit scale.
prepare_quantities <- function(values, job) {
  varies <- apply(values, 2, function(column) all(is.finite(column)) && any(column != column[[1]]))
  fitted <- unname(values[, varies, drop = FALSE])
  centre <- colMeans(fitted)
  centred <- centre_columns(fitted, centre)
  unit <- vapply(seq_along(centre), function(j) max(abs(centred[, j])), 1)
  centred <- scale_columns(centred, 1 / unit)
  list(
    values = values, varies = varies, centred = centred, centre = centre, unit = unit,
    mean = centre / unit, by_node = sum_by_node(centred, job$nodes) / job$nodes$count
  )
}

# Returns the table, each candidate's share in each quantity, and the candidates' weights.
tabulate_estimates <- function(job, quantities, main, settings, estimator) {
  rules <- c(main, fit_fallbacks(job, settings, quantities$by_node, main[[1]]))
  tick <- progress_bar("Standard errors", job$progress, sum(quantities$varies))
  rows <- lapply(seq_len(sum(quantities$varies)), function(j) {
    tick()
    estimate_quantity(job, quantities, j, rules, estimator)
  })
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

estimate_quantity <- function(job, quantities, j, rules, estimator) {
  mcmc_se <- mcse(quantities$centred[, j], job$draws)
  shares <- if (length(rules) > 1) blend_shares(job, quantities, j, rules) else 1
  row <- summarise_rule(job, quantities, j, blend_rules(rules, shares, j), estimator)
  unexplained <- shares[[1]] * sensitivity(job, quantities, j, rules[[1]], row$se)
  row$se <- sqrt(row$se^2 + unexplained^2)
  average <- as.double(names(rules) == "mcmc")
  if (any(average == 1) && (identical(shares, average) || !isTRUE(row$se < mcmc_se))) {
    return(list(estimate = 0, se = mcmc_se, beta = 0, mcmc_se = mcmc_se, shares = average))
  }
  check_representable(unlist(row))
  c(row, list(mcmc_se = mcmc_se, shares = shares))
}
