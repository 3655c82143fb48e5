# One kernel serves all quantities, but cannot suit them all. So each quantity may mix the main fit
# with fallbacks, wherever that clearly lowers its held-out error.

# A fallback must remove this share of the held-out squared error to be let in.
least_blend_gain <- 0.05

# A quantity is rough if the main fit leaves this share of its variance.
rough_share <- 0.02

fit_column <- function(fit, j) {
  list(weights = fit$weights, residuals = fit$residuals[, j], constants = fit$constants[, j])
}

# A list of fits named after their kind, the main one first. A fit with `serves` is offered to
# those quantities only.
candidate_fits <- function(job, values, main, settings) {
  wanted <- function(kind) kind %in% settings$fallbacks && ncol(values) > 0
  fits <- list(main)
  names(fits) <- if (identical(settings$kernel, "none")) "polynomial" else "kernel"
  if (wanted("mcmc")) fits$mcmc <- fit_mean(job$nodes, values)
  if (!wanted("polynomial")) {
    return(fits)
  }
  nodes <- standardize_nodes(job$nodes, job$map(settings$standardize))
  n <- nrow(nodes$x)
  d <- ncol(nodes$x)
  if (d < 2000) {
    order <- max(1, affordable_poly_order(n, d))
    polynomials <- fit_polynomial(nodes, values, order, polynomial_ridges(n, d, order))
    fits <- c(fits, stats::setNames(polynomials, rep("polynomial", length(polynomials))))
  }
  rough <- colSums(main$residuals^2) > rough_share * colSums(values^2)
  if (wanted("smoother") && any(rough)) {
    fits$smoother <- c(fit_smoother(nodes, values), list(serves = rough))
  }
  fits
}

# A short length scale and a large ridge, for indicators and noisy quantities. So little detail
# survives the ridge that evenly spaced landmarks are enough.
fit_smoother <- function(nodes, values) {
  model <- list(kernel = complete_kernel("imq", nodes, 0.5), poly_order = 0, ridge = 0.03)
  fit_nystrom(nodes, values, model, evenly_spaced(nrow(nodes$x), 400), progress = FALSE)
}

# The share of each candidate in quantity j: the best one, then greedy steps towards others.
blend_shares <- function(job, quantities, j, fits) {
  offered <- which(vapply(fits, function(fit) is.null(fit$serves) || fit$serves[[j]], NA))
  residuals <- vapply(fits[offered], function(fit) fit$residuals[, j], quantities$by_node[, j])
  # Noise between repeats of a node is beyond every fit alike.
  noise <- sum((quantities$centred[, j] - quantities$by_node[job$nodes$id, j])^2)
  errors <- crossprod(sqrt(job$nodes$count) * residuals) + noise
  # Ties go to the MCMC average, then to the main fit.
  handicap <- ifelse(names(offered) == "mcmc", 1 - least_blend_gain / 2, 1 + least_blend_gain)
  handicap[[1]] <- 1
  shares <- replace(numeric(length(offered)), which.min(diag(errors) * handicap), 1)
  for (step in seq_along(offered)[-1]) {
    cross <- drop(errors %*% shares)
    current <- sum(shares * cross)
    distance <- current - 2 * cross + diag(errors)
    moves <- ifelse(distance > 0, pmin(1, pmax(0, (current - cross) / distance)), 0)
    gains <- moves * (2 * (current - cross) - moves * distance)
    to <- which.max(gains)
    if (!isTRUE(gains[to] > least_blend_gain * current)) break
    shares <- (1 - moves[[to]]) * shares + moves[[to]] * (seq_along(shares) == to)
  }
  replace(numeric(length(fits)), offered, shares)
}

blend_fits <- function(fits, shares, j) {
  parts <- lapply(fits[shares > 0], fit_column, j)
  lapply(stats::setNames(nm = names(parts[[1]])), function(field) {
    Reduce(`+`, Map(function(part, share) share * part[[field]], parts, shares[shares > 0]))
  })
}
