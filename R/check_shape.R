# Stein's identity beyond the first two moments, on bounded fields: waves along each coordinate,
# and steps across each pair. Polynomials would leave the test to a few draws in the tails.

normal_iqr <- 1.35
shape_dimensions <- c(fast_waves = 100, crossed = 30) # beyond these, those tests cost too much
least_step_variance <- 0.4 # that of tanh() of a standard normal

# `views` are the standardised samples of identity_views().
diagnose_shape <- function(views) {
  names <- colnames(views$plain$x)[misshapen_columns(views$plain)]
  if (length(names) || (!is.null(views$whitened) && length(misshapen_columns(views$whitened)))) {
    identity_message(
      names,
      ": the draws have about the right mean and spread, but another shape. Look for a jump in ",
      "the density, a constraint between parameters, or a term that the gradients leave out. ",
      shuffled_rows
    )
  }
}

misshapen_columns <- function(view) {
  d <- ncol(view$x)
  # Heavy tails inflate the standard deviation, and the shape is in the bulk.
  quartiles <- column_quantiles(view$x, 1:3 / 4)
  spread <- (quartiles[3, ] - quartiles[1, ]) / normal_iqr
  spread[spread == 0] <- 1
  z <- affine_columns(view$x, quartiles[2, ], 1 / spread)
  grad <- scale_columns(view$grad, spread)
  # Each doubles the last, so one sine and cosine serve all.
  frequencies <- c(1, 2, if (d <= shape_dimensions[["fast_waves"]]) 4)
  steps <- if (d > 1 && d <= shape_dimensions[["crossed"]]) seq_len(d)
  tests <- 2 * d * (2 * length(frequencies) + length(steps))
  slowest <- function(j) effective_size(view$x[, j], view)
  found <- NULL
  sine <- sin(z)
  cosine <- cos(z)
  for (k in frequencies) {
    if (k > 1) {
      sine <- 2 * sine * cosine
      cosine <- 2 * cosine^2 - 1
    }
    test <- function(terms) breached(terms, view, (1 + k^2) / 3, tests, slowest)
    found <- c(found, test(sine * grad + k * cosine), test(cosine * grad - k * sine))
  }
  sort(unique(c(found, if (length(steps) > 0) crossed_columns(view, tanh(z), grad, tests))))
}

crossed_columns <- function(view, steps, grad, tests) {
  sums <- cross_product(grad, steps)
  squares <- cross_product(grad^2, steps^2)
  diag(sums) <- 0
  slowest <- function(j) effective_size(view$x[, j], view)
  unlist(lapply(seq_len(ncol(steps)), function(across) {
    breached_by(
      list(sums = sums[, across], squares = squares[, across]),
      function(j) steps[, across] * grad[, j], view, least_step_variance, tests,
      function(j) min(slowest(j), slowest(across))
    )
  }))
}
