# Integrates the effects out of a mixed model, which leaves a sample of its few hubs. Given those,
# the effects r are taken as normal, with gradient b - Q r. Every correction made from that is the
# Stein operator on a field along r, so it has mean zero given the hubs whether or not the fit is
# right. A poor fit loses gain and never validity.
#
# The result's `structure` is NULL if there is nothing to remove. Otherwise it holds:
#   effects, grad  the recentred effects and their gradients, by node, in the order of elimination
#   scales         the hubs as standard deviations and correlations, with their `scale_slopes` in
#                  the hubs, and the `links` by which they were sampled
#   pull, mean     Q^-1 times the gradient, and Q^-1 b
#   model, later   as in src/conditional.h and elimination_plan()
#   exact          whether the effects are so nearly normal that nothing else could add to this
#   misfit         the gradients' mean squared error, in units of their variances

term_evidence <- 4 # in standard errors; a term with less would only blow up in a funnel's neck
least_row_noise <- 1e-7 # relative to a gradient, so that rounding is no evidence
collinear_share <- 1e-11 # of a column's length, below which it repeats earlier ones
hub_step <- 1e-5 # for the factors' slopes, whose error only adds noise

# Squared errors in the gradient, in units of its variance. The first is for all effects together.
collapse_misfit <- c(exact = 1e-4, most = 0.2)

collapse <- function(sample) {
  recentred <- map_sample(sample, "recentred")
  structure <- if (ncol(sample$x) > 1) find_hubs(recentred)
  if (is.null(structure) || is.null(elimination_plan(structure))) {
    return(sample)
  }
  found <- fit_precision(recentred, structure)
  effects <- unname(recentred$x[, found$effects, drop = FALSE])
  grad <- unname(recentred$grad[, found$effects, drop = FALSE])
  removed <- .Call(C_integrate_effects, machine(), found$model, effects, grad)
  misfit <- mean(removed$misfit)
  hubs <- structure_hubs(structure)
  exact <- isTRUE(misfit < collapse_misfit[["exact"]])
  # A rough fit that removes few dimensions leaves the kernel no better off.
  useful <- isTRUE(misfit < collapse_misfit[["most"]] * ncol(effects)) &&
    ncol(effects) > 2 * length(hubs)
  if (!exact && !useful) {
    return(sample)
  }
  score <- recentred$grad[, hubs, drop = FALSE] + vapply(hubs, function(hub) {
    rowSums(factor_slopes(structure, recentred$x, hub) * removed$by_factor)
  }, numeric(nrow(effects)))
  nodes <- list(x = recentred$x[, hubs, drop = FALSE], grad = score, count = sample$count)
  # A chain that stuck in a funnel's neck looks like a mode of its own, but not in the hubs' score.
  if (max(find_modes(nodes)) > 1) {
    return(sample)
  }
  recentred[c("mode", "contrasts")] <- list(rep(1L, nrow(effects)), NULL)
  moved_sample(
    recentred, nodes, if (exact) -drop(removed$log_shift),
    structure = c(
      list(effects = effects, grad = grad, exact = exact, misfit = misfit),
      removed[c("pull", "mean")], found[c("model", "later")], hub_scales(structure, recentred$x)
    )
  )
}

hub_scales <- function(structure, x) {
  kinds <- c(structure$steps, structure$scales)
  both <- vapply(kinds, function(kind) {
    shape <- step_shape(kind, x[, kind$hub])
    scale <- if (kind$link == "correlation") shape$other else shape$own
    c(scale, shape$own * if (kind$link == "correlation") shape$other_slope else shape$own_slope)
  }, numeric(2 * nrow(x)))
  list(
    scales = utils::head(both, nrow(x)), scale_slopes = unname(utils::tail(both, nrow(x))),
    links = row_field(kinds, "link", "")
  )
}

factor_slopes <- function(structure, x, hub) {
  moved <- function(by) structure_factors(structure, replace(x, col(x) == hub, x[, hub] + by))
  (moved(hub_step) - moved(-hub_step)) / (2 * hub_step)
}

# Returns the `model` that src/conditional.h describes, with elimination_plan()'s `effects` and
# `later`. Each draw gets the coefficients that were fitted without its fold.
fit_precision <- function(sample, structure) {
  rows <- evenly_spaced(nrow(sample$x), growth_rows)
  nodes <- subset_nodes(sample, rows)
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
