# Penalised least squares on features that are streamed, so memory does not grow with the nodes.
# `features(rows)` has `width` columns: the constant, then functions of posterior mean zero.
# `penalties(diagonal)` turns the Gram matrix's diagonal into one penalty vector per rule wanted.
prepare_regression <- function(features, width, count, values, penalties, progress = FALSE) {
  check_memory(
    (n_folds + 5) * width^2, paste("A regression on", count_of(width, "function")),
    "Lower `poly_order` or `rank`"
  )
  fold <- fold_of(length(count))
  prepared <- list(
    features = features, count = count, fold = fold, progress = progress,
    chunks = fold_chunks(fold, max(256, 4e6 %/% width))
  )
  # The features can cost as much as their products, so the first values share their pass.
  sums <- fold_products(prepared, values, with_grams = TRUE)
  total <- check_representable(Reduce(`+`, sums$grams))
  solutions <- lapply(penalties(diag(total)), factor_folds, total, sums$grams, sum(count))
  c(prepared, list(solutions = solutions, values = values, moments = sums$moments))
}

# For each penalty, a list of the coefficients without each fold.
fold_coefficients <- function(prepared, values) {
  known <- identical(values, prepared$values)
  moments <- if (known) prepared$moments else fold_products(prepared, values)$moments
  total <- Reduce(`+`, moments)
  sides <- lapply(moments, function(moment) total - moment)
  lapply(prepared$solutions, function(solution) {
    .Call(C_solve_folds, machine(), solution$factors, sides)
  })
}

fit_regression <- function(prepared, values) {
  coefficients <- fold_coefficients(prepared, values)
  tick <- progress_bar("Predicting", prepared$progress, length(prepared$chunks))
  predictions <- lapply(prepared$chunks, function(rows) {
    block <- prepared$features(rows)
    tick()
    Map(function(solution, by_fold) {
      product(block, cbind(solution$weights, by_fold[[prepared$fold[[rows[[1]]]]]]))
    }, prepared$solutions, coefficients)
  })
  lapply(seq_along(coefficients), function(i) {
    predicted <- do.call(rbind, lapply(predictions, `[[`, i))
    weights <- prepared$count * predicted[, 1]
    list(
      weights = weights / sum(weights), residuals = values - predicted[, -1, drop = FALSE],
      constants = do.call(rbind, lapply(coefficients[[i]], function(fitted) fitted[1, ])),
      terms = length(prepared$solutions[[i]]$weights) - 1
    )
  })
}

# Each fold's products of the features with the values, and with themselves if asked.
fold_products <- function(prepared, values, with_grams = FALSE) {
  tick <- progress_bar("Fitting", prepared$progress, length(prepared$chunks))
  grams <- moments <- rep(list(0), n_folds)
  for (rows in prepared$chunks) {
    k <- prepared$fold[[rows[[1]]]]
    root <- sqrt(prepared$count[rows])
    block <- if (all(root == 1)) prepared$features(rows) else root * prepared$features(rows)
    if (with_grams) grams[[k]] <- grams[[k]] + gram(block)
    moments[[k]] <- moments[[k]] + cross_product(block, root * values[rows, , drop = FALSE])
    tick()
  }
  list(grams = grams, moments = moments)
}

fold_chunks <- function(fold, most) {
  pieces <- lapply(consecutive_runs(tabulate(fold)), function(rows) {
    lapply(chunks_of(length(rows), most), function(at) rows[at])
  })
  unlist(pieces, recursive = FALSE)
}

# The factors without each fold, and the coefficients that turn features into the intercept's
# `weights`. `feature_means` holds each feature's sum under those weights, and its plain average.
factor_folds <- function(penalty, total, grams, draws) {
  penalised <- total
  diag(penalised) <- diag(total) + penalty
  weights <- solve_positive(penalised, c(1, numeric(nrow(total) - 1)))
  list(
    weights = weights, factors = .Call(C_factor_folds, machine(), penalised, grams),
    feature_means = cbind(product(total, weights), total[, 1] / draws)
  )
}
