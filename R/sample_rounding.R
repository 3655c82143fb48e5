# Draws that have been through a text file lie on a grid. Held-out residuals see the noise of that,
# but not its bias, and a flexible fit can learn a coarse grid by heart.

# A grid step above this many standard deviations leaves so few values that only a fit which is
# linear in the gradients stays valid.
coarse_step <- 0.25

# For each column, the fewest of `counts` that `shorten(values, count)` needs to change nothing.
fewest_digits <- function(values, shorten, counts) {
  needed <- rep(Inf, ncol(values))
  open <- seq_len(ncol(values))
  for (count in rev(counts)) {
    sample <- values[, open, drop = FALSE]
    open <- open[which(colSums(abs(shorten(sample, count) - sample) > 1e-15 * abs(sample)) == 0)]
    needed[open] <- count
  }
  needed
}

# Each column's significant `digits` and the typical `step` of its grid: 0 if there is none.
written_precision <- function(values) {
  values <- values[evenly_spaced(nrow(values), 60), , drop = FALSE]
  digits <- fewest_digits(values, signif, 1:12)
  step <- numeric(ncol(values))
  rounded <- which(is.finite(digits))
  if (length(rounded) > 0) {
    values <- values[, rounded, drop = FALSE]
    places <- 10^floor(log10(abs(values)))
    step[rounded] <- pmax(
      sqrt(colMeans(places^2)) * 10^(1 - digits[rounded]), 10^-fewest_digits(values, round, 0:12)
    )
  }
  list(digits = digits, step = step)
}

# The most coarsely rounded columns of the draws, standardised, as `values`, with each one's `step`
# in standard deviations. NULL if none is rounded.
find_rounding <- function(draws) {
  tables <- if (identical(draws$x, draws$variables)) "x" else c("x", "variables")
  found <- lapply(tables, function(name) {
    values <- draws[[name]]
    precision <- written_precision(values)
    # Beside the parameters there may be counts and shares, which are short by nature.
    short <- precision$digits < 5 & ncol(values) > ncol(draws$x)
    columns <- which(precision$step > 0 & !short)
    spread <- vapply(columns, function(j) stats::sd(values[, j]), 1)
    step <- precision$step[columns] / spread
    kept <- utils::head(intersect(order(-step), which(is.finite(step))), 50)
    centred <- centre_columns(values[, columns[kept], drop = FALSE])
    list(values = scale_columns(centred, 1 / spread[kept]), step = step[kept])
  })
  step <- unlist(lapply(found, `[[`, "step"))
  if (length(step) > 0) list(values = do.call(cbind, lapply(found, `[[`, "values")), step = step)
}

is_coarse <- function(rounding) any(rounding$step > coarse_step)

# What rounding may do to the mean of each column of `centred`, through the rounded column that
# matters most to it. With `quantiles`, what it may do to those.
rounding_errors <- function(rounding, centred, quantiles = FALSE) {
  if (is.null(rounding) || ncol(centred) == 0) {
    return(numeric(ncol(centred)))
  }
  n <- nrow(centred)
  step <- rounding$step
  slope <- cross_product(rounding$values, centred) / n
  curvature <- cross_product(rounding$values^2, centred) / n
  # Rounding errors average out, unless the grid is too coarse for the spread, or the quantity is an
  # indicator whose threshold lies anywhere between two grid points.
  cancelling <- 1 / n + exp(-4 * pi^2 * pmax(0, 1 / step^2 - 1 / 6)) * 12 / pi^2
  two_valued <- apply(centred, 2, function(values) all(values %in% range(values)))
  share <- outer(cancelling, two_valued | quantiles, pmax)
  # The second term is Sheppard's correction.
  sqrt(apply(slope^2 * step^2 / 12 * share + (curvature * step^2 / 24)^2, 2, max))
}

more_digits <- paste(
  "Write more digits: `sig_figs = 18` in CmdStan and cmdstanr. With rstan, pass the fit itself in",
  "place of its files."
)

diagnose_rounding <- function(rounding) {
  if (is_coarse(rounding)) {
    coarse <- unique(colnames(rounding$values)[rounding$step > coarse_step])
    paste0(
      "The draws of ", name_list(coarse), " are rounded in steps of up to ",
      signif(max(rounding$step), 2), " standard deviations, which limits the estimates and is ",
      "counted in their standard errors. ", more_digits
    )
  }
}
