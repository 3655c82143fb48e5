# Penalised least squares without each fold. Large features are streamed, so that memory does not
# grow with the nodes.

block_size <- 6e6 # features held at once: 48 MB
least_block_rows <- 256 # thinner blocks make the matrix products slow

# `features(rows)` has `width` columns: the constant, then functions of posterior mean zero.
# `penalty(diagonal)` turns the Gram matrix's diagonal into what is added to it. The features can
# cost as much as their products, so the `moments` of the first `values` share their pass.
factor_regression <- function(features, width, count, penalty, values, progress = FALSE) {
  check_memory(
    regression_doubles(width), paste("A regression on", count_of(width, "function")),
    "Lower `poly_order` or `rank`"
  )
  chunks <- fold_chunks(length(count), max(least_block_rows, block_size %/% width))
  held <- if (length(chunks) == 1) features(seq_along(count))
  regression <- list(
    features = function(rows) held %||% features(rows), count = as.double(count),
    progress = progress, chunks = chunks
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
  grams <- moments <- vector("list", n_folds)
  for (chunk in regression$chunks) {
    block <- regression$features(chunk$rows)
    add <- function(sums, values) {
      runs <- list(sizes = chunk$sizes, count = regression$count[chunk$rows])
      products <- .Call(C_run_products, machine(), block, values, runs)
      Map(function(sum, more) if (is.null(sum)) more else sum + more, sums[chunk$folds], products)
    }
    if (with_grams) grams[chunk$folds] <- add(grams, NULL)
    moments[chunk$folds] <- add(moments, take_rows(values, chunk$rows))
    tick()
  }
  list(grams = grams, moments = moments)
}

# Each node's `weight` in the intercept, and its `predicted` values by its own fold's coefficients.
predict_held_out <- function(regression, coefficients) {
  tick <- progress_bar("Predicting", regression$progress, length(regression$chunks))
  pieces <- lapply(regression$chunks, function(chunk) {
    tick()
    block <- regression$features(chunk$rows)
    list(product(block, regression$weights), fold_predictions(block, coefficients, chunk))
  })
  weights <- regression$count * drop(bind_rows(lapply(pieces, `[[`, 1)))
  list(weights = weights / sum(weights), predicted = bind_rows(lapply(pieces, `[[`, 2)))
}
