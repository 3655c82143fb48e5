# Whitening by the normal that fits the gradients best. A covariance from the draws alone has more
# noise than a nearly normal posterior has departure from it, and a regression on gradients has not.
# Each fold moves by the normal that was fitted without it.

whiten <- function(sample) {
  scaled <- map_sample(sample, "full")
  design <- sqrt(sample$count) * cbind(1, scaled$x)
  targets <- sqrt(sample$count) * scaled$grad
  all <- list(gram = gram(design), moments = cross_product(design, targets))
  moved <- scaled[c("x", "grad")]
  log_slope <- numeric(nrow(design))
  for (rows in split(seq_len(nrow(design)), sample$fold)) {
    own <- design[rows, , drop = FALSE]
    moments <- all$moments - cross_product(own, targets[rows, , drop = FALSE])
    fit <- solve_positive(all$gram - gram(own), moments)
    slopes <- fit[-1, , drop = FALSE]
    root <- cholesky(-(slopes + t(slopes)) / 2)
    root[upper.tri(root)] <- 0
    centre <- drop(solve_factored(root, fit[1, ]))
    moved$x[rows, ] <- product(centre_columns(scaled$x[rows, , drop = FALSE], centre), root)
    moved$grad[rows, ] <- t(solve_lower(root, t(scaled$grad[rows, , drop = FALSE])))
    log_slope[rows] <- sum(log(diag(root)))
  }
  moved_sample(scaled, moved, log_slope)
}
