# Forms whose offset and loadings depend on the hubs, as those of b + sigma and b / sigma do. Each
# is a sum of the first few hub_terms(), so it is found by regression on those times the effects.
# The offset then has an element for each term, and the loadings a column.

hub_term_room <- list(most = 40, degree = 4) # for the powers of the logarithms
# The most unknowns in a regression that variables share, and in one variable's own.
scaled_unknowns <- c(shared = 500, own = 120)
# A variable gets its own if a scale times it explains this `share` of what a linear form leaves.
# It is then on the effects with so much `evidence`, in standard errors.
scaled_trial <- list(share = 0.05, evidence = 6)
least_effects_share <- 1e-4 # of a scaled form's variance

# By node: the constant; the scales, their inverses and squares; and powers of their logarithms.
hub_terms <- function(conditional) {
  remember(conditional$known, "hub terms", {
    scales <- logs <- conditional$scales$values
    positive <- !conditional$scales$correlation
    logs[, positive] <- log(scales[, positive])
    unit <- function(x) sqrt(nrow(x)) * unit_columns(x)
    degree <- affordable_degree(ncol(scales), hub_term_room$most, hub_term_room$degree)
    powers <- monomial_powers(ncol(scales), max(1, degree))
    cbind(1, unit(cbind(
      scales, 1 / scales[, positive], scales^2, monomial_values(powers, unit(logs))
    )))
  })
}

# A form or NULL for each column of `values`, which are by node, and may use the effects of their
# `index`.
scaled_forms <- function(conditional, values, index) {
  effects <- effect_design(conditional)
  forms <- vector("list", ncol(values))
  if (is.null(effects$instruments)) {
    fit <- remember(conditional$known, "scaled fit", {
      scaled_fit(conditional, effects$first, scaled_unknowns[["shared"]])
    })
    forms <- fit(values)
  }
  open <- which(lengths(forms) == 0)
  for (same in lapply(same_index(index[open]), function(at) open[at])) {
    chosen <- scaled_effects(conditional, take_columns(values, same), index[[same[[1]]]])
    for (k in which(lengths(chosen) > 0)) {
      fit <- scaled_fit(conditional, chosen[[k]], scaled_unknowns[["own"]])
      forms[same[[k]]] <- fit(take_columns(values, same[[k]]))
    }
  }
  forms
}

# For each column of `values`, the effects of the `index` that it clearly depends on, unless it
# shows no sign of being a scaled form.
scaled_effects <- function(conditional, values, index) {
  rows <- conditional$rows
  scales <- unit_columns(take_rows(conditional$scales$values, rows))
  design <- cbind(take_columns(effect_design(conditional)$design, index), scales)
  responses <- unit_columns(take_rows(values, rows))
  found <- regression_evidence(design, responses, linear_share / length(rows))
  left <- column_dots(found$residuals)
  scaled <- Reduce(`+`, lapply(seq_len(ncol(scales)), function(k) {
    column_dots(found$residuals, unit_columns(scales[, k] * responses))^2
  }))
  lapply(seq_along(left), function(j) {
    if (left[[j]] < linear_share || scaled[[j]] > scaled_trial$share * left[[j]]) {
      index[which(found$evidence[seq_along(index), j] > scaled_trial$evidence)]
    }
  })
}

# A function that gives a form in the effects of the `index`, or NULL, for each column of some
# values by node. It takes as many terms as there is room for.
scaled_fit <- function(conditional, index, unknowns) {
  rows <- conditional$rows
  terms <- hub_terms(conditional)
  count <- min(ncol(terms), min(unknowns, length(rows) / 2) %/% (1 + length(index)))
  if (count < 2) {
    return(function(values) vector("list", ncol(values)))
  }
  effects <- effect_design(conditional)
  columns <- cbind(1 / sqrt(length(rows)), take_columns(effects$design, index))
  terms <- terms[rows, seq_len(count)]
  design <- factor_products(columns, terms)
  normal <- gram(design)
  factor <- cholesky(normal, gram_shift)
  solve <- solver_for(design, normal, factor)
  without_hubs <- remover(terms)
  # High powers can pass through the few draws with a large hub, so each draw is left out in turn.
  magnified <- 1 / pmax(1 - leverages(design, factor), gram_shift)
  function(values) {
    at_rows <- take_rows(values, rows)
    sizes <- column_sizes(at_rows)
    responses <- unit_columns(at_rows)
    slopes <- solve(responses)
    left <- column_dots(magnified * (responses - product(design, slopes)))
    # A function of the hubs alone would get loadings that fit its last digits.
    mixed <- which(left < linear_share & column_dots(without_hubs(responses)) > least_effects_share)
    replace(vector("list", ncol(values)), mixed, lapply(mixed, function(j) {
      own <- matrix(slopes[, j], ncol = count)
      used <- which(rowSums(own[-1, , drop = FALSE]^2) > linear_share / length(index)^2)
      own <- sizes$size[[j]] * own
      loadings <- own[1 + used, , drop = FALSE] / effects$size[index[used]]
      offset <- own[1, ] * columns[[1]] - drop(effects$centre[index[used]] %*% loadings)
      offset[[1]] <- offset[[1]] + sizes$centre[[j]]
      form <- list(index = index[used], loadings = loadings, offset = offset)
      if (length(used) > 0 && is_form_of(conditional, form, values[, j])) form
    }))
  }
}

# At every node, since the terms may go astray beyond the rows that they were fitted on.
is_form_of <- function(conditional, form, values) {
  found <- form_offsets(conditional, list(form)) +
    loaded_sums(conditional, list(form), conditional$x, conditional$effects)
  isTRUE(sum((found - values)^2) < linear_share * sum((values - mean(values))^2))
}

is_scaled <- function(forms) vapply(forms, function(form) is.matrix(form$loadings), NA)
