# How many digits some numbers were written with.

precision_test <- list(rows = 60, digits = 12, tolerance = 1e-15) # more digits count as all

# For each column, the fewest of `counts` that `shorten(values, count)` needs to change nothing.
fewest_digits <- function(values, shorten, counts) {
  needed <- rep(Inf, ncol(values))
  open <- seq_len(ncol(values))
  for (count in rev(counts)) {
    sample <- values[, open, drop = FALSE]
    changed <- abs(shorten(sample, count) - sample) > precision_test$tolerance * abs(sample)
    open <- open[which(colSums(changed) == 0)]
    needed[open] <- count
  }
  needed
}

# Each column's significant `digits` and the typical `step` of its grid: 0 if there is none.
written_precision <- function(values) {
  values <- values[evenly_spaced(nrow(values), precision_test$rows), , drop = FALSE]
  digits <- fewest_digits(values, signif, seq_len(precision_test$digits))
  step <- numeric(ncol(values))
  rounded <- which(is.finite(digits))
  if (length(rounded) > 0) {
    values <- values[, rounded, drop = FALSE]
    places <- 10^floor(log10(abs(values)))
    decimals <- fewest_digits(values, round, 0:precision_test$digits)
    step[rounded] <- pmax(sqrt(colMeans(places^2)) * 10^(1 - digits[rounded]), 10^-decimals)
  }
  list(digits = digits, step = step)
}
