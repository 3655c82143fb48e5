# Stein's identity beyond the first two moments, on bounded fields: waves along each coordinate,
# and steps across each pair. Polynomials would leave the test to a few draws in the tails.

# `views` are the standardised samples of identity_views().
diagnose_shape <- function(views) {
  names <- colnames(views$plain$x)[misshapen_columns(views$plain)]
  if (length(names) || (!is.null(views$whitened) && length(misshapen_columns(views$whitened)))) {
    paste0(
      "The gradients break Stein's identity", if (length(names)) paste(" for", name_list(names)),
      ": the draws have about the right mean and spread, but another shape. Look for a jump in ",
      "the density, a constraint between parameters, or a term that the gradients leave out. ",
      shuffled_rows
    )
  }
}

misshapen_columns <- function(view) {
  d <- ncol(view$x)
  # Heavy tails inflate the standard deviation, and the shape is in the bulk.
  spread <- apply(view$x, 2, stats::IQR) / 1.35
  spread[spread == 0] <- 1
  z <- scale_columns(centre_columns(view$x, apply(view$x, 2, stats::median)), 1 / spread)
  grad <- scale_columns(view$grad, spread)
  frequencies <- c(1, 2, if (d <= 100) 4)
  steps <- if (d > 1 && d <= 30) seq_len(d)
  tests <- 2 * d * (2 * length(frequencies) + length(steps))
  slowest <- function(j) effective_size(view$x[, j], view)
  waves <- lapply(frequencies, function(k) {
    least <- (1 + k^2) / 3
    c(
      breached(sin(k * z) * grad + k * cos(k * z), view, least, tests, slowest),
      breached(cos(k * z) * grad - k * sin(k * z), view, least, tests, slowest)
    )
  })
  crossings <- lapply(steps, function(across) {
    terms <- tanh(z[, across]) * grad
    terms[, across] <- 0
    breached(terms, view, 0.4, tests, function(j) min(slowest(j), slowest(across)))
  })
  sort(unique(unlist(c(waves, crossings))))
}
