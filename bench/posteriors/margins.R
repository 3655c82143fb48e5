# Posteriors whose margins are known exactly. Each shape takes the number of independent draws and
# the seed, and gives `x`, `grad`, `lp`, the variables `f`, and their `margins`. The density of
# those in `far` is also asked for five standard deviations out.

margin <- function(family, ..., scale = 1) {
  of <- function(prefix, at) match.fun(paste0(prefix, family))(at, ...)
  list(d = function(t) of("d", t / scale) / scale, q = function(p) scale * of("q", p))
}

normal_mixture <- function(w, m, s) {
  quantile_at <- function(p) {
    below <- function(t) sum(w * pnorm(t, m, s)) - p
    uniroot(below, sum(w * m) + c(-1, 1), extendInt = "upX", tol = 1e-12)$root
  }
  list(d = Vectorize(function(t) sum(w * dnorm(t, m, s))), q = Vectorize(quantile_at))
}

dirichlet_shares <- function(n, counts) {
  k <- length(counts)
  f <- prop.table(matrix(rgamma(n * k, counts), n, byrow = TRUE), 1)
  list(
    x = log(f[, -k, drop = FALSE] / f[, k]), lp = c(log(f) %*% counts), f = f,
    grad = t(counts - sum(counts) * t(f))[, -k, drop = FALSE],
    margins = lapply(counts, function(a) margin("beta", a, sum(counts) - a))
  )
}

zoo_effects <- function(kind) {
  function(n, seed) {
    case <- zoo_case(kind, seed)
    set.seed(seed)
    model <- zoo_kinds[[kind]]()
    grid <- lay_grid(model)
    shown <- seq_along(model$shown)
    kept <- grid$weight > 1e-18
    moments <- grid$moments[, kept]
    list(
      x = case$x[1:n, ], grad = case$grad[1:n, ], lp = case$lp[1:n], far = 1,
      f = case$f[1:n, model$hubs + shown], margins = lapply(shown, function(j) {
        normal_mixture(grid$weight[kept], moments[j, ], moments[length(shown) + j, ])
      })
    )
  }
}

margin_shapes <- list(
  # No event in twenty trials, under Jeffreys's prior: the densities have poles at 0 and at 1.
  no_events = function(n, seed) dirichlet_shares(n, c(0.5, 20.5)),
  shares = function(n, seed) dirichlet_shares(n, 1 + rpois(4, c(2, 5, 10, 20))),
  # A scale whose density is highest at zero, its square, and a rate.
  scales = function(n, seed) {
    x <- cbind(log(abs(rnorm(n))), log(rgamma(n, 3)))
    half <- list(d = function(t) 2 * dnorm(t), q = function(p) qnorm((1 + p) / 2))
    list(
      x = x, grad = cbind(1 - exp(2 * x[, 1]), 3 - exp(x[, 2])),
      lp = x[, 1] - exp(2 * x[, 1]) / 2 + 3 * x[, 2] - exp(x[, 2]),
      f = exp(cbind(x[, 1], 2 * x[, 1], x[, 2])),
      margins = list(half, margin("chisq", 1), margin("gamma", 3))
    )
  },
  odds_ratio = function(n, seed) {
    z <- matrix(rnorm(3 * n), n)
    list(
      x = z, grad = -z, lp = -rowSums(z^2) / 2, f = exp(0.5 + z %*% c(0.3, -0.4, 0)),
      margins = list(margin("lnorm", 0.5, 0.5))
    )
  },
  cauchy = function(n, seed) {
    x <- cbind(rcauchy(n), rnorm(n))
    list(
      x = x, grad = -cbind(2 * x[, 1] / (1 + x[, 1]^2), x[, 2]), f = x[, 1, drop = FALSE],
      lp = -log1p(x[, 1]^2) - x[, 2]^2 / 2, margins = list(margin("cauchy"))
    )
  },
  # Two slopes and their difference, on 30 degrees of freedom.
  linear = function(n, seed) {
    root <- chol(crossprod(matrix(rnorm(36 * 6), 36) + rnorm(36)))
    sigma <- sqrt(30 / rchisq(n, 30))
    z <- matrix(rnorm(6 * n), n)
    slopes <- sigma * t(backsolve(root, t(z)))
    forms <- cbind(diag(6)[, 1:2], c(1, -1, 0, 0, 0, 0))
    scales <- sqrt(colSums(backsolve(root, forms, transpose = TRUE)^2))
    list(
      x = cbind(slopes, log(sigma)), f = slopes %*% forms, far = 1:3,
      grad = cbind(-z %*% root / sigma, rowSums(z^2) + 30 / sigma^2 - 36),
      lp = -36 * log(sigma) - rowSums(z^2) / 2 - 15 / sigma^2,
      margins = lapply(scales, function(scale) margin("t", 30, scale = scale))
    )
  },
  schools = zoo_effects("schools"),
  smooth = zoo_effects("smooth"),
  # A second peak, as a shoulder that the chains cross freely.
  shoulder = function(n, seed) {
    x <- cbind(rnorm(n) + 2.6 * rbinom(n, 1, 0.3), rnorm(n))
    parts <- cbind(0.7 * dnorm(x[, 1]), 0.3 * dnorm(x[, 1], 2.6))
    list(
      x = x, grad = cbind(2.6 * parts[, 2] / rowSums(parts), 0) - x, f = x[, 1, drop = FALSE],
      lp = log(rowSums(parts)) - x[, 2]^2 / 2,
      margins = list(normal_mixture(c(0.7, 0.3), c(0, 2.6), 1))
    )
  },
  # Replicated data, which no gradient helps.
  noisy = function(n, seed) {
    z <- matrix(rnorm(2 * n), n)
    list(
      x = z, grad = -z, lp = -rowSums(z^2) / 2, f = cbind(rt(n, 5), rexp(n), rgamma(n, 2)),
      margins = list(margin("t", 5), margin("exp"), margin("gamma", 2))
    )
  }
)
