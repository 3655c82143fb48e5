# Fits the effects' gradient as b - Q r, where b and Q are linear in the factors of a structure.

term_evidence <- 4 # in standard errors; a term with less would only blow up in a funnel's neck
least_row_noise <- 1e-7 # relative to a gradient, so that rounding is no evidence
collinear_share <- 1e-11 # of a column's length, below which it repeats earlier ones

# Every column times every factor.
factor_products <- function(columns, factors) {
  do.call(cbind, lapply(seq_len(ncol(factors)), function(m) factors[, m] * columns))
}

quick_row <- function(design, target) list(coefficients = least_squares(design, target))

# Regresses each effect's gradient on itself and its later links in `x`, by `fit_row`. The precision
# is symmetric, so earlier rows supply the other slopes, and even an intercept's row is small.
fit_effects <- function(structure, nodes, x, fit_row) {
  plan <- elimination_plan(structure)
  factors <- nodes$weight * structure_factors(structure, nodes$x)
  residuals <- nodes$weight * nodes$grad
  residuals[, structure_hubs(structure)] <- 0
  rows <- lapply(seq_along(plan$effects), function(k) {
    collect_garbage(x, k)
    j <- plan$effects[[k]]
    later <- plan$effects[plan$linked[[k]]]
    design <- factor_products(cbind(1, x[, c(j, later), drop = FALSE]), factors)
    fit <- fit_row(design, residuals[, j])
    slopes <- matrix(fit$coefficients, ncol = ncol(factors))[-(1:2), , drop = FALSE]
    residuals[, j] <<- residuals[, j] - design %*% fit$coefficients
    residuals[, later] <<- residuals[, later] - x[, j] * tcrossprod(factors, slopes)
    fit
  })
  list(plan = plan, rows = rows, residuals = residuals)
}

# Returns the `model` that src/conditional.h describes, with elimination_plan()'s `effects` and
# `later`. Each draw gets the coefficients that were fitted without its fold.
fit_precision <- function(sample, structure) {
  rows <- evenly_spaced(nrow(sample$x), growth_rows)
  nodes <- subset_nodes(sample, rows)
  # Mild weights, so that the draws in a neck still pin down the terms that would blow up there.
  nodes$weight <- sqrt(draw_weights(nodes$grad))
  fitted <- fit_effects(structure, nodes, nodes$x, function(design, target) {
    careful_row(design, target, sample$fold[rows])
  })
  plan <- fitted$plan
  columns <- Map(c, seq_along(plan$later), plan$later)
  starts <- c(0L, cumsum(lengths(columns)))
  terms <- do.call(rbind, Map(function(j, fit) {
    others <- c(0L, j, plan$linked[[j]])
    other <- others[(fit$kept - 1L) %% length(others) + 1L]
    entry <- starts[[j]] + match(other, columns[[j]])
    cbind(
      row = pmax(other, j), col = rep(j, length(other)),
      factor = (fit$kept - 1L) %/% length(others) + 1L,
      entry = ifelse(other == 0, starts[[length(starts)]] + j, entry)
    )
  }, seq_along(columns), fitted$rows))
  in_precision <- terms[, "entry"] <= starts[[length(starts)]]
  coefficients <- do.call(rbind, lapply(fitted$rows, `[[`, "by_fold"))
  c(plan[c("effects", "later")], list(model = list(
    pattern = list(starts = starts, rows = unlist(columns) - 1L),
    terms = lapply(as.data.frame(terms - 1L), as.integer),
    coefficients = ifelse(in_precision, -1, 1) * coefficients,
    factors = structure_factors(structure, sample$x), folds = sample$fold - 1L
  )))
}

# The terms that are `kept`, and their coefficients `by_fold`. A funnel's neck makes the columns
# nearly dependent, so this works on orthogonal ones and not on their Gram matrix.
careful_row <- function(design, target, fold) {
  rows <- evenly_spaced(nrow(design), structure_search$rows)
  kept <- significant_terms(design[rows, , drop = FALSE], target[rows])
  coefficients <- numeric(ncol(design))
  by_fold <- matrix(0, 0, n_folds)
  if (length(kept) > 0) {
    inverse <- backsolve(qr.R(qr(design[rows, kept, drop = FALSE], tol = 0)), diag(length(kept)))
    fits <- fit_folds(cbind(product(design[, kept, drop = FALSE], inverse), target), fold)
    by_fold <- inverse %*% fits[, seq_len(n_folds), drop = FALSE]
    coefficients[kept] <- rowMeans(by_fold)
  }
  list(kept = kept, coefficients = coefficients, by_fold = by_fold)
}

# Backward elimination.
significant_terms <- function(design, target) {
  sizes <- sqrt(column_dots(design)) + tiny
  fit <- stats::.lm.fit(scale_columns(design, 1 / sizes), target, tol = collinear_share)
  first <- seq_len(fit$rank)
  kept <- fit$pivot[first]
  slopes <- fit$coefficients[first]
  spread <- chol2inv(fit$qr, fit$rank)
  noise <- max(mean(fit$residuals^2), least_row_noise^2 * mean(target^2))
  repeat {
    evidence <- slopes^2 / abs(diag(spread)) / noise
    k <- which.min(evidence)
    if (!isTRUE(evidence[k] < term_evidence^2)) break
    ratio <- spread[-k, k] / spread[k, k]
    slopes <- slopes[-k] - ratio * slopes[[k]]
    spread <- spread[-k, -k, drop = FALSE] - outer(ratio, spread[-k, k])
    kept <- kept[-k]
  }
  kept
}
