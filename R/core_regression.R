# Penalised least squares without each fold, on features that are streamed so that memory does not
# grow with the nodes.

block_size <- 4e6 # features held at once: 32 MB
least_block_rows <- 256 # thinner blocks make the matrix products slow

# `features(rows)` has `width` columns: the constant, then functions of posterior mean zero.
# `penalty(diagonal)` turns the Gram matrix's diagonal into what is added to it. The features can
# cost as much as their products, so the `moments` of the first `values` share their pass.
factor_regression <- function(features, width, count, penalty, values, progress = FALSE) {
  check_memory(
    regression_doubles(width), paste("A regression on", count_of(width, "function")),
    "Lower `poly_order` or `rank`"
  )
  fold <- fold_of(length(count))
  regression <- list(
    features = features, count = count, fold = fold, progress = progress,
    chunks = fold_chunks(fold, max(least_block_rows, block_size %/% width))
  )
  sums <- fold_products(regression, values, with_grams = TRUE)
  penalised <- total <- check_representable(Reduce(`+`, sums$grams))
  diag(penalised) <- diag(total) + penalty(diag(total))
  # These coefficients turn a node's features into its weight in the intercept.
  weights <- solve_positive(penalised, c(1, numeric(width - 1)))
  c(regression, list(
    weights = weights, factors = .Call(C_factor_folds, machine(), penalised, sums$grams),
    weighted_means = product(total, weights), means = total[, 1] / sum(count),
    moments = sums$moments
  ))
}

regression_doubles <- function(width) 3 / 2 * n_folds * width^2

# The coefficients without each fold, from the `moments` of fold_products().
fold_coefficients <- function(regression, moments) {
  total <- Reduce(`+`, moments)
  .Call(C_solve_folds, machine(), regression$factors, lapply(moments, function(own) total - own))
}

# Each fold's products of the features with the values, and with themselves if asked.
fold_products <- function(regression, values, with_grams = FALSE) {
  tick <- progress_bar("Fitting", regression$progress, length(regression$chunks))
  grams <- moments <- rep(list(0), n_folds)
  for (rows in regression$chunks) {
    k <- regression$fold[[rows[[1]]]]
    root <- sqrt(regression$count[rows])
    block <- if (all(root == 1)) regression$features(rows) else root * regression$features(rows)
    if (with_grams) grams[[k]] <- grams[[k]] + gram(block)
    moments[[k]] <- moments[[k]] + cross_product(block, root * values[rows, , drop = FALSE])
    tick()
  }
  list(grams = grams, moments = moments)
}
