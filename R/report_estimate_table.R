# From the rules to the table of estimates.

# A row in the quantity's own units, with only the rules that it uses. Their names are made unique,
# since a space can give several.
report_row <- function(row, j, quantities, rules, nodes) {
  used <- which(row$shares > 0)
  parts <- lapply(rules[used], rule_column, j)
  own <- vapply(rules[used], function(rule) is.matrix(rule$weights), NA)
  names(parts) <- make.unique(names(rules))[used]
  unit <- quantities$unit[[j]]
  row[c("estimate", "se", "mcmc_mean", "mcmc_se")] <- as.list(
    unit * c(row$estimate, row$se, 0, row$mcmc_se) + quantities$centre[[j]] * c(1, 0, 1, 0)
  )
  row$shares <- stats::setNames(row$shares[used], names(parts))
  c(row, list(
    name = quantities$names[[j]], heavy = quantities$heavy[[j]],
    terms = parts[[which.max(row$shares)]]$terms, weights = lapply(parts[!own], `[[`, "weights"),
    own_weights = if (any(own)) weights_by_draw(own_weights(parts[own], row$shares[own]), nodes)
  ))
}

own_weights <- function(parts, shares) {
  blend_parts(lapply(parts, `[`, "weights"), shares / sum(shares))$weights
}

row_field <- function(rows, name, type = 1) vapply(rows, `[[`, type, name)

# Returns the table, each rule's share in each quantity, and the rules' weights. `main` is a list of
# the main rule.
tabulate_estimates <- function(job, batches, main, rows, estimator) {
  values <- batches$values
  varies <- batches$varies
  constant <- ifelse(is.finite(colSums(values)) | varies, values[1, ], NA_real_)
  table <- data.frame(
    variable = colnames(values), estimate = constant, se = 0 * constant, mcmc_mean = constant,
    mcmc_se = 0 * constant, row.names = NULL
  )
  table[varies, -1] <- lapply(names(table)[-1], row_field, rows = rows)
  by_quantity <- function(name) replace(NA * constant, varies, row_field(rows, name))
  c(
    list(
      estimates = table, beta = if (estimator == "control_variate") by_quantity("beta"),
      terms = replace(as.integer(by_quantity("terms")), !varies, 0L)
    ),
    tabulate_rules(job, main, rows, varies, colnames(values))
  )
}

# A rule with weights of each quantity's own has a row of `shares`, and none in `candidate_weights`.
tabulate_rules <- function(job, main, rows, varies, variables) {
  weights <- c(lapply(main, `[[`, "weights"), do.call(c, lapply(rows, `[[`, "weights")))
  weights <- weights[!duplicated(names(weights))]
  used <- union(names(weights), unlist(lapply(rows, function(row) names(row$shares))))
  shares <- matrix(0, length(used), length(variables), dimnames = list(used, variables))
  shares[1, !varies] <- 1
  at <- which(varies)
  for (j in seq_along(rows)) shares[names(rows[[j]]$shares), at[[j]]] <- rows[[j]]$shares
  labels <- sub("[.][0-9]+$", "", used)
  rownames(shares) <- labels
  names(weights) <- labels[seq_along(weights)]
  own <- lapply(rows, `[[`, "own_weights")
  list(
    shares = shares,
    candidate_weights = vapply(weights, weights_by_draw, numeric(length(job$nodes$id)), job$nodes),
    own_weights = replace(vector("list", length(variables)), varies, own)
  )
}

# Quantity j from the best blend of the `open` rules.
estimate_quantity <- function(job, quantities, j, rules, open, estimator) {
  size <- effective_size(quantities$centred[, j], job$draws)
  plain <- list(mcmc_se = stats::sd(quantities$centred[, j]) / sqrt(size), size = size)
  parts <- lapply(rules[open], rule_column, j)
  mix <- if (length(parts) > 1) blend_shares(job, quantities, j, parts, which(open) == 1) else 1
  shares <- replace(numeric(length(rules)), open, mix)
  rule <- blend_parts(parts, mix)
  row <- summarise_rule(job, quantities, j, rule, estimator)
  values <- quantities$by_node[, j]
  flexible <- vapply(rules[open], is_flexible, NA)
  kernel <- if (sum(mix[flexible]) > 0) {
    kernel_errors(job, quantities, j, rules, shares, rule, if (estimator == "point") row$se)
  }
  # A blend that gains this little owes its lead over the kernel to having been chosen.
  if (isTRUE(kernel$se > plain$mcmc_se / 10 && kernel$se < plain$mcmc_se)) {
    row$se <- max(row$se, min(1, 2 * sum(shares[names(rules) == "kernel"])) * kernel$se)
  }
  of_tails <- max(
    tail_error(quantities$tail[[j]], length(values)), kernel$tail,
    blend_discord(parts, mix, flexible, values)
  )
  row$se <- sqrt(row$se^2 + of_tails^2 + mode_share_error(job, rule$weights * values)^2)
  average <- as.double(open & names(rules) == "mcmc")
  # One that is far from the average is left for the gate to judge, however large its error.
  useful <- isTRUE(row$se < plain$mcmc_se || abs(row$estimate) > 4 * row$se)
  if (any(average == 1) && (identical(shares, average) || !useful)) {
    return(c(list(estimate = 0, se = plain$mcmc_se, beta = 0, shares = average), plain))
  }
  check_representable(unlist(row))
  c(row, list(shares = shares), plain)
}
