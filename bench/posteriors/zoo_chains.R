# Short runs and slow chains of the models in zoo.R. Each takes a zoo_case() and its model, and
# gives `x`, `grad`, `lp` and `f` as four chains, one after another.
zoo_runs <- list(
  short_100 = function(case, model) first_draws(case, 100),
  short_400 = function(case, model) first_draws(case, 400),
  gibbs = function(case, model) four_chains(case, model, gibbs_step(case, model)),
  walk = function(case, model) four_chains(case, model, walk_step(case, model))
)

first_draws <- function(case, n) {
  rows <- seq_len(n)
  list(
    x = case$x[rows, ], grad = case$grad[rows, ], lp = case$lp[rows],
    f = case$f[rows, rownames(case$truth)]
  )
}

metropolis <- function(model, state, x) {
  lp <- model$log_density(x)
  if (isTRUE(log(runif(1)) < lp - state$lp)) list(x = x, lp = lp) else state
}

# As JAGS does: each hub given all else, then the effects given the hubs.
gibbs_step <- function(case, model) {
  hubs <- seq_len(model$hubs)
  width <- 1.7 / sqrt(colMeans(case$grad^2))
  function(state) {
    for (a in hubs) {
      state <- metropolis(model, state, replace(state$x, a, state$x[[a]] + width[[a]] * rnorm(1)))
    }
    given <- model$given(state$x[hubs])
    if (is.null(given$mean)) {
      return(state)
    }
    x <- model$point(state$x[hubs], given$mean + drop(given$factor %*% rnorm(length(given$mean))))
    list(x = x, lp = model$log_density(x))
  }
}

# A random walk of the right shape. It is as good as can be in many dimensions, and too timid in
# few.
walk_step <- function(case, model) {
  d <- ncol(case$x)
  root <- chol(solve(crossprod(case$grad) / nrow(case$grad))) * min(0.35, 2.4 / sqrt(d))
  function(state) metropolis(model, state, state$x + drop(rnorm(d) %*% root))
}

four_chains <- function(case, model, step, length = 1000) {
  states <- do.call(c, lapply(1:4 * 100, function(row) {
    start <- list(x = unname(case$x[row, ]), lp = case$lp[[row]])
    Reduce(function(state, i) step(state), seq_len(length), start, accumulate = TRUE)[-1]
  }))
  x <- t(vapply(states, `[[`, case$x[1, ], "x"))
  moved <- c(TRUE, rowSums(abs(diff(x))) > 0)
  grad <- t(apply(x[moved, ], 1, complex_step, log_density = model$log_density))[cumsum(moved), ]
  hubs <- seq_len(model$hubs)
  f <- t(apply(x, 1, function(point) {
    effects <- point[-hubs] / model$point(point[hubs], 1 + 0 * point[-hubs])[-hubs]
    c(model$hub_values(point[hubs]), effects[model$shown])
  }))
  colnames(grad) <- colnames(x)
  colnames(f) <- rownames(case$truth)
  list(x = x, grad = grad, lp = vapply(states, `[[`, 1, "lp"), f = f)
}

# One of the `zoo_runs` on one data set, with its `chain` and `truth`.
zoo_run <- function(run, kind, seed) {
  case <- zoo_case(kind, seed)
  made <- cached(sprintf("effort-%s-%s-%d", run, kind, seed), function() {
    set.seed(seed)
    model <- zoo_kinds[[kind]]()
    set.seed(seed)
    zoo_runs[[run]](case, model)
  })
  c(made, list(chain = rep(1:4, each = nrow(made$x) / 4), truth = case$truth))
}
