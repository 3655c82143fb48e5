# From values by draw to the table of estimates.

# What every step after reading the draws needs. `map(type)` remembers each standardisation.
new_job <- function(draws) {
  nodes <- merge_repeats(draws, least = n_folds)
  maps <- list()
  map <- function(type) {
    if (is.null(maps[[type]])) maps[[type]] <<- standardizer(nodes$x, type)
    maps[[type]]
  }
  list(draws = draws, nodes = nodes, fold = fold_of(length(nodes$rows)), map = map)
}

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
tabulate_estimates <- function(job, quantities, main, settings, estimator, progress) {
  fits <- candidate_fits(job, quantities$by_node, main, settings)
  tick <- progress_bar("Standard errors", progress, sum(quantities$varies))
  rows <- lapply(seq_len(sum(quantities$varies)), function(j) {
    tick()
    estimate_quantity(job, quantities, j, fits, estimator)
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
  shares <- matrix(0, length(fits), ncol(values), dimnames = list(names(fits), colnames(values)))
  shares[1, ] <- 1
  shares[, varies] <- vapply(rows, `[[`, numeric(length(fits)), "shares")
  used <- rowSums(shares) > 0 | seq_along(fits) == 1
  list(
    estimates = table, shares = shares[used, , drop = FALSE],
    beta = if (estimator == "control_variate") replace(NA * constant, varies, field("beta")),
    candidate_weights = vapply(
      fits[used], function(fit) weights_by_draw(fit$weights, job$nodes), numeric(nrow(values))
    )
  )
}

estimate_quantity <- function(job, quantities, j, fits, estimator) {
  mcmc_se <- mcse(quantities$centred[, j], job$draws)
  shares <- if (length(fits) > 1) blend_shares(job, quantities, j, fits) else 1
  row <- summarise_fit(job, quantities, j, blend_fits(fits, shares, j), estimator)
  unexplained <- shares[[1]] * sensitivity(job, quantities, j, fits[[1]], row$se)
  row$se <- sqrt(row$se^2 + unexplained^2)
  average <- as.double(names(fits) == "mcmc")
  if (any(average == 1) && (identical(shares, average) || !isTRUE(row$se < mcmc_se))) {
    return(list(estimate = 0, se = mcmc_se, beta = 0, mcmc_se = mcmc_se, shares = average))
  }
  check_representable(unlist(row))
  c(row, list(mcmc_se = mcmc_se, shares = shares))
}
