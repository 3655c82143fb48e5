# Whitening by the normal that fits the gradients best. A covariance from the draws alone has more
# noise than a nearly normal posterior has departure from it, and a regression on gradients has not.
# Each fold moves by the normal that was fitted without it.

nodes_per_whitened <- 5 # for each dimension; with fewer, only the scales are fitted

has_whitening_room <- function(sample) nrow(sample$x) >= nodes_per_whitened * (ncol(sample$x) + 1)

whiten <- function(sample) {
  dense <- has_whitening_room(sample)
  scaled <- map_sample(sample, if (dense) "full" else "diagonal")
  move <- if (dense) dense_whitener(scaled) else diagonal_whitener(scaled)
  moved <- scaled[c("x", "grad")]
  log_slope <- numeric(nrow(scaled$x))
  for (rows in split(seq_along(log_slope), sample$fold)) {
    own <- move(rows)
    moved$x[rows, ] <- own$x
    moved$grad[rows, ] <- own$grad
    log_slope[rows] <- own$log_slope
  }
  moved_sample(scaled, moved, log_slope)
}

# Each gives a function that moves some `rows` by a fit to all the others.
dense_whitener <- function(sample) {
  design <- sqrt(sample$count) * cbind(1, sample$x)
  responses <- sqrt(sample$count) * sample$grad
  all <- list(gram = gram(design), moments = cross_product(design, responses))
  function(rows) {
    own <- design[rows, , drop = FALSE]
    moments <- all$moments - cross_product(own, responses[rows, , drop = FALSE])
    fit <- solve_positive(all$gram - gram(own), moments)
    slopes <- fit[-1, , drop = FALSE]
    root <- cholesky(-(slopes + t(slopes)) / 2)
    root[upper.tri(root)] <- 0
    centre <- drop(solve_factored(root, fit[1, ]))
    list(
      x = product(centre_columns(sample$x[rows, , drop = FALSE], centre), root),
      grad = t(solve_lower(root, t(sample$grad[rows, , drop = FALSE]))),
      log_slope = sum(log(diag(root)))
    )
  }
}

diagonal_whitener <- function(sample) {
  function(rows) {
    others <- subset_nodes(sample, -rows)
    centred <- centre_columns(others$x)
    precision <- -column_dots(centred, others$grad) / column_dots(centred)
    precision[!(precision > 0 & is.finite(precision))] <- 1
    centre <- colMeans(others$x) + colMeans(others$grad) / precision
    list(
      x = affine_columns(sample$x[rows, , drop = FALSE], centre, sqrt(precision)),
      grad = scale_columns(sample$grad[rows, , drop = FALSE], 1 / sqrt(precision)),
      log_slope = sum(log(precision)) / 2
    )
  }
}
