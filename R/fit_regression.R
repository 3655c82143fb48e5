# Penalised least squares on features that are streamed, so memory does not grow with the nodes.
# `features(rows)` has `width` columns: the constant, then functions of posterior mean zero.
# `penalties(diagonal)` turns the Gram matrix's diagonal into one penalty vector per fit wanted.
fit_regression <- function(features, width, count, values, penalties, progress = FALSE) {
  check_memory(
    (n_folds + 5) * width^2, paste("A regression on", count_of(width, "function")),
    "Lower `poly_order` or `rank`"
  )
  fold <- fold_of(length(count))
  chunks <- fold_chunks(fold, max(256, 4e6 %/% width))
  tick <- progress_bar("Fitting", progress, 2 * length(chunks))

  grams <- moments <- rep(list(0), n_folds)
  for (rows in chunks) {
    k <- fold[[rows[[1]]]]
    root <- sqrt(count[rows])
    block <- if (all(root == 1)) features(rows) else root * features(rows)
    grams[[k]] <- grams[[k]] + gram(block)
    moments[[k]] <- moments[[k]] + cross_product(block, root * values[rows, , drop = FALSE])
    tick()
  }
  total <- check_representable(Reduce(`+`, grams))
  solutions <- lapply(penalties(diag(total)), solve_folds, total, grams, moments)
  rm(grams)

  predictions <- lapply(chunks, function(rows) {
    block <- features(rows)
    tick()
    lapply(solutions, function(solution) {
      product(block, cbind(solution$weights, solution$folds[[fold[[rows[[1]]]]]]))
    })
  })
  lapply(seq_along(solutions), function(i) {
    predicted <- do.call(rbind, lapply(predictions, `[[`, i))
    weights <- count * predicted[, 1]
    list(
      weights = weights / sum(weights), residuals = values - predicted[, -1, drop = FALSE],
      constants = do.call(rbind, lapply(solutions[[i]]$folds, function(fitted) fitted[1, ])),
      # Each feature's weighted sum, and its plain average.
      feature_means = cbind(product(total, solutions[[i]]$weights), total[, 1] / sum(count))
    )
  })
}

fold_chunks <- function(fold, most) {
  runs <- consecutive_runs(tabulate(fold))
  pieces <- lapply(runs, function(rows) {
    lapply(seq(1, length(rows), by = most), function(i) rows[i:min(length(rows), i + most - 1)])
  })
  unlist(pieces, recursive = FALSE)
}

# The coefficients without each fold, and those that turn features into the intercept's weights.
solve_folds <- function(penalty, total, grams, moments) {
  diag(total) <- diag(total) + penalty
  total_moment <- Reduce(`+`, moments)
  list(
    weights = solve_positive(total, c(1, numeric(nrow(total) - 1))),
    folds = Map(
      function(gram, moment) solve_positive(total - gram, total_moment - moment), grams, moments
    )
  )
}
