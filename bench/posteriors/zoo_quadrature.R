# Exact answers and exact draws for the models of zoo.R, by quadrature over their hubs.

# Each axis is centre + spread * sinh(t) for even t, on which the trapezoid rule converges fast.
# Three parameters with no effects lie along a ridge, which needs a finer grid.
lay_grid <- function(model, reach = 4.6) {
  points <- c(241, 101, if (is.null(model$shown)) 101 else 53)[[model$hubs]]
  depth <- function(hubs) -model$given(hubs)$log
  top <- nlminb(rep(0, model$hubs), depth, lower = -8, upper = 5)$par
  spread <- 0.6 * pmin(1, sqrt(diag(solve(optimHess(top, depth)))))
  t <- seq(-reach, reach, length.out = points)
  index <- as.matrix(expand.grid(rep(list(seq_len(points)), model$hubs)))
  place <- function(t) top + spread * sinh(t)
  log_jacobian <- function(t) sum(log(spread * cosh(t)))
  cells <- matrix(ncol = nrow(index), apply(index, 1, function(i) {
    if (max(place(t[i])) >= 14) {
      return(c(-Inf, rep(1, 2 * length(model$shown))))
    }
    given <- model$given(place(t[i]))
    sds <- if (!is.null(model$shown)) sqrt(rowSums(given$factor[model$shown, , drop = FALSE]^2))
    c(given$log + log_jacobian(t[i]), given$mean[model$shown], sds)
  }))
  weight <- exp(cells[1, ] - max(cells[1, ]))
  list(
    t = t, step = t[[2]] - t[[1]], index = index, top = top, spread = spread, place = place,
    log_jacobian = log_jacobian, weight = weight / sum(weight), moments = cells[-1, , drop = FALSE],
    log_evidence = max(cells[1, ]) + log(sum(weight)) + model$hubs * log(t[[2]] - t[[1]])
  )
}

sine_integral <- function(z) {
  sinc <- function(u) ifelse(u == 0, 1, sin(u) / u)
  integrate(sinc, 0, z, subdivisions = 2000, rel.tol = 1e-9)$value
}

hub_summary <- function(a, model, grid) {
  mass <- c(rowsum(grid$weight, grid$index[, a]))
  value <- function(t) model$hub_values(grid$top[[a]] + grid$spread[[a]] * sinh(t))
  # The integral of the sinc interpolant of the masses.
  below <- function(t) {
    sum(mass * (0.5 + vapply(pi * (t - grid$t) / grid$step, sine_integral, 1) / pi))
  }
  centre <- sum((mass * value(grid$t))[mass > 0])
  quantiles <- vapply(probs, function(p) {
    uniroot(function(t) below(t) - p, range(grid$t), tol = 1e-9)$root
  }, 1)
  c(centre, sqrt(sum((mass * (value(grid$t) - centre)^2)[mass > 0])), value(quantiles))
}

effect_summary <- function(j, model, grid) {
  kept <- grid$weight > 1e-15
  w <- grid$weight[kept]
  m <- grid$moments[j, kept]
  s <- grid$moments[length(model$shown) + j, kept]
  centre <- sum(w * m)
  spread <- sqrt(sum(w * (s^2 + (m - centre)^2)))
  c(centre, spread, vapply(probs, function(p) {
    uniroot(function(q) sum(w * pnorm(q, m, s)) - p, centre + c(-6, 6) * spread, tol = 1e-10)$root
  }, 1))
}

exact_table <- function(model, grid) {
  hubs <- seq_len(model$hubs)
  table <- do.call(rbind, c(
    lapply(hubs, hub_summary, model, grid),
    lapply(seq_along(model$shown), effect_summary, model, grid)
  ))
  names <- c(paste0("hub", hubs), sprintf("effect%d", model$shown))
  `dimnames<-`(table, list(names, statistics))
}

complex_step <- function(log_density, x) {
  vapply(seq_along(x), function(j) Im(log_density(x + 1e-30i * (seq_along(x) == j))) * 1e30, 1)
}

# Metropolis on the hubs, proposing from the grid, which accepts nine times in ten or more.
draw_exactly <- function(model, grid, n) {
  now <- list(ratio = -Inf)
  rows <- lapply(sample.int(length(grid$weight), n, TRUE, grid$weight), function(cell) {
    t <- grid$t[grid$index[cell, ]] + grid$step * runif(model$hubs, -0.5, 0.5)
    given <- model$given(grid$place(t))
    ratio <- given$log + grid$log_jacobian(t) - log(grid$weight[[cell]])
    if (log(runif(1)) < ratio - now$ratio) {
      effects <- given$mean
      if (!is.null(effects)) effects <- effects + drop(given$factor %*% rnorm(length(effects)))
      x <- model$point(grid$place(t), effects)
      now <<- list(
        ratio = ratio, x = x, grad = complex_step(model$log_density, x), lp = model$log_density(x),
        f = c(model$hub_values(grid$place(t)), effects[model$shown])
      )
    }
    c(now, list(extra = if (!is.null(model$extra)) model$extra(now$x)))
  })
  stack <- function(name) do.call(rbind, lapply(rows, `[[`, name))
  list(
    x = stack("x"), grad = stack("grad"), lp = c(stack("lp")), f = cbind(stack("f"), stack("extra"))
  )
}

# The draws of one data set, with its `log_evidence` and the `truth` about the first columns of `f`.
zoo_case <- function(kind, seed, n = 4000) {
  cached(sprintf("zoo-%s-%d-%d", kind, seed, n), function() {
    set.seed(seed)
    model <- zoo_kinds[[kind]]()
    grid <- lay_grid(model)
    case <- c(draw_exactly(model, grid, n), list(truth = exact_table(model, grid)))
    case$log_evidence <- grid$log_evidence
    colnames(case$x) <- colnames(case$grad) <- paste0("x", seq_len(ncol(case$x)))
    noisy <- sprintf("noisy%d", seq_len(ncol(case$f) - nrow(case$truth)))
    colnames(case$f) <- c(rownames(case$truth), noisy)
    case
  })
}
