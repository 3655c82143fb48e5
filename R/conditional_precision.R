# Fits the effects' gradient as b - Q r, where b and Q are linear in the factors of a structure.

# A term with less `evidence`, in standard errors, would only blow up in a funnel's neck. The rest
# is as in src/elimination.h.
term_rule <- list(evidence = 4, least_noise = 1e-7, collinear_share = 1e-11)

# Every column times every factor.
factor_products <- function(columns, factors) {
  do.call(cbind, lapply(seq_len(ncol(factors)), function(m) factors[, m] * columns))
}

# As in src/precision.h, for the effects of an elimination_order() as they are in `x`.
fit_effects <- function(structure, elimination, nodes, x, settings = list(shift = gram_shift)) {
  table <- list(
    x = x, grad = nodes$grad, weight = nodes$weight,
    factors = nodes$weight * structure_factors(structure, nodes$x)
  )
  linked <- elimination$linked
  columns <- Map(function(j, links) elimination$effects[c(j, links)], seq_along(linked), linked)
  .Call(C_fit_effects, machine(), table, columns, settings)
}

# The model that src/conditional.h describes. Each draw gets the coefficients that were fitted
# without its fold.
fit_precision <- function(sample, structure, elimination) {
  rows <- evenly_spaced(nrow(sample$x), growth_rows)
  nodes <- subset_nodes(sample, rows)
  # Mild weights, so that the draws in a neck still pin down the terms that would blow up there.
  nodes$weight <- sqrt(draw_weights(nodes$grad))
  coefficients <- fit_effects(structure, elimination, nodes, nodes$x, c(term_rule, list(
    rows = evenly_spaced(length(rows), structure_search$rows), ridge = term_ridge,
    fold_sizes = tabulate(sample$fold[rows], n_folds)
  )))
  factors <- structure_factors(structure, sample$x)
  columns <- Map(c, seq_along(elimination$later), elimination$later)
  starts <- c(0L, cumsum(lengths(columns)))
  terms <- precision_terms(elimination, starts, ncol(factors))
  kept <- rowSums(coefficients != 0) > 0
  list(
    pattern = list(starts = starts, rows = unlist(columns) - 1L),
    terms = lapply(terms, function(name) name[kept] - 1L),
    coefficients = (ifelse(terms$entry > max(starts), 1, -1) * coefficients)[kept, , drop = FALSE],
    factors = factors, folds = sample$fold - 1L
  )
}

# For each coefficient of fit_effects(), its `factor`, its `row` and `col` in Q, and its `entry` on
# the pattern. Those of b come after the pattern's end.
precision_terms <- function(elimination, starts, factor_count) {
  effects <- seq_along(elimination$linked)
  widths <- 2L + lengths(elimination$linked)
  by_effect <- function(get) unlist(lapply(effects, function(j) rep.int(get(j), factor_count)))
  list(
    row = by_effect(function(j) c(j, j, elimination$linked[[j]])),
    col = rep(effects, widths * factor_count),
    factor = rep(rep(seq_len(factor_count), length(effects)), rep(widths, each = factor_count)),
    entry = by_effect(function(j) {
      below <- match(elimination$linked[[j]], elimination$later[[j]])
      c(starts[[length(starts)]] + j, starts[[j]] + 1L + c(0L, below))
    })
  )
}
