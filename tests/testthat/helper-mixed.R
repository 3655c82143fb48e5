# A normal mixed model, by dense algebra. `root(hubs)` is the lower factor of the prior covariance
# of the coefficients of `design`, and the last hub is the noise's log standard deviation unless
# `noise(hubs)` says otherwise. Coefficients that are not `centred` are sampled as standard normals.
# The hubs are drawn around `start`, and not from their posterior; the effects are exact given them.
mixed_target <- function(design, root, start, centred = FALSE, n = 500,
                         noise = function(hubs) exp(hubs[[length(hubs)]])) {
  set.seed(1)
  k <- seq_along(start)
  y <- drop(design %*% root(start) %*% rnorm(ncol(design))) + rnorm(nrow(design), 0, noise(start))
  unit <- function(hubs) (1 - centred) * root(hubs) + diag(centred + 0, ncol(design))
  log_density <- function(x) {
    effects <- unit(x[k]) %*% x[-k]
    sum(-(y - design %*% effects)^2 / noise(x[k])^2 / 2 - log(noise(x[k])) - log(2 * pi) / 2) +
      sum(log(diag(unit(x[k])) / diag(root(x[k]))) - log(2 * pi) / 2) -
      sum(solve(root(x[k]), effects)^2) / 2 - sum(x[k]^2) / 18
  }
  given <- function(hubs) {
    variance <- solve(crossprod(design) / noise(hubs)^2 + chol2inv(t(root(hubs))))
    list(mean = drop(variance %*% crossprod(design, y)) / noise(hubs)^2, variance = variance)
  }
  hubs <- matrix(rnorm(n * length(k), start, 0.3), n, byrow = TRUE)
  effects <- t(apply(hubs, 1, function(at) {
    normal <- given(at)
    normal$mean + drop(rnorm(ncol(design)) %*% chol(normal$variance))
  }))
  x <- t(vapply(seq_len(n), function(i) {
    c(hubs[i, ], solve(unit(hubs[i, ]), effects[i, ]))
  }, numeric(length(k) + ncol(design))))
  colnames(x) <- paste0("x", seq_len(ncol(x)))
  grad <- t(apply(unname(x), 1, function(at) {
    vapply(seq_along(at), function(j) Im(log_density(at + 1e-20i * (seq_along(at) == j))), 1) * 1e20
  }))
  list(
    sample = as_sample(stein_draws(cbind(x, lp__ = apply(x, 1, log_density)), grad)),
    hubs = hubs, effects = effects, given = given, log_density = log_density,
    marginal = function(hubs) {
      covariance <- tcrossprod(design %*% root(hubs)) + diag(noise(hubs)^2, length(y))
      -(sum(y * solve(covariance, y)) + c(determinant(2 * pi * covariance)$modulus)) / 2 -
        sum(hubs^2) / 18
    }
  )
}

group_columns <- function(...) {
  cbind(1, do.call(cbind, lapply(list(...), function(group) outer(group, levels(group), "==") + 0)))
}

# An intercept, and blocks of these `sizes` whose standard deviations are functions of their hubs.
scales_root <- function(sizes, scales = rep(list(exp), length(sizes))) {
  function(hubs) {
    diag(c(3, rep(mapply(function(scale, hub) scale(hub), scales, hubs[seq_along(sizes)]), sizes)))
  }
}

# Each of the `groups` has `size` correlated effects, as brms writes them. The hubs are their log
# standard deviations, and then Stan's coordinates for a Cholesky factor of correlations.
correlated_root <- function(groups, size) {
  function(hubs) {
    factor <- diag(size) + 0 * hubs[[1]]
    at <- size
    for (row in 2:size) {
      for (column in seq_len(row - 1)) {
        at <- at + 1
        factor[row, c(column, row)] <- factor[row, row] * c(tanh(hubs[[at]]), 1 / cosh(hubs[[at]]))
      }
    }
    root <- diag(3, 1 + groups * size) + 0 * hubs[[1]]
    root[-1, -1] <- kronecker(diag(groups), exp(hubs[seq_len(size)]) * factor)
    root
  }
}

# Collapsing would leave the sparse fields nothing to do on a normal model. The settings keep it off
# for all that is later asked of the estimate.
estimate_by_fields <- function(target, ...) {
  all <- fallback_names
  on.exit(utils::assignInNamespace("fallback_names", all, "steinsolve"))
  utils::assignInNamespace("fallback_names", setdiff(all, "collapsed"), "steinsolve")
  estimate_target(target, ...)
}
