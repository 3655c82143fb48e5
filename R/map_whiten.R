# Whitening by the normal that fits the gradients best. A covariance from the draws alone has more
# noise than a nearly normal posterior has departure from it, and a regression on gradients has not.
# Each fold moves by the normal that was fitted without it.

nodes_per_whitened <- 5 # for each dimension; with fewer, only the scales are fitted

has_whitening_room <- function(sample) nrow(sample$x) >= nodes_per_whitened * (ncol(sample$x) + 1)

whiten <- function(sample) {
  dense <- has_whitening_room(sample)
  scaled <- map_sample(sample, if (dense) "full" else "diagonal")
  folds <- split(seq_along(sample$fold), sample$fold)
  normals <- lapply(folds, if (dense) dense_normal(scaled) else diagonal_normal(scaled))
  moved <- scaled[c("x", "grad")]
  for (k in seq_along(folds)) {
    rows <- folds[[k]]
    root <- normals[[k]]$root
    centred <- centre_columns(scaled$x[rows, , drop = FALSE], normals[[k]]$centre)
    grad <- t(scaled$grad[rows, , drop = FALSE])
    moved$x[rows, ] <- if (dense) product(centred, root) else scale_columns(centred, root)
    moved$grad[rows, ] <- t(if (dense) solve_lower(root, grad) else grad / root)
  }
  log_slope <- from_each(normals, "log_slope")[sample$fold]
  moved_sample(scaled, moved, log_slope, new_inverse(unwhiten, normals))
}

unwhiten <- function(x, normals) {
  fold <- fold_of(nrow(x))
  for (k in seq_along(normals)) {
    root <- normals[[k]]$root
    own <- t(x[fold == k, , drop = FALSE])
    centred <- if (is.matrix(root)) solve_lower(root, own, transposed = TRUE) else own / root
    x[fold == k, ] <- t(centred + normals[[k]]$centre)
  }
  list(x = x, log_slope = from_each(normals, "log_slope")[fold])
}

# Each gives a function that fits a normal to all but some `rows`: its `centre`, the `root` of its
# precision, and that root's log determinant as `log_slope`.
dense_normal <- function(sample) {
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
    list(centre = centre, root = root, log_slope = sum(log(diag(root))))
  }
}

diagonal_normal <- function(sample) {
  function(rows) {
    others <- subset_nodes(sample, -rows)
    centred <- centre_columns(others$x)
    precision <- -column_dots(centred, others$grad) / column_dots(centred)
    precision[!(precision > 0 & is.finite(precision))] <- 1
    list(
      centre = colMeans(others$x) + colMeans(others$grad) / precision, root = sqrt(precision),
      log_slope = sum(log(precision)) / 2
    )
  }
}
