# Draws that have been through Stan's CSV files break their constraints, and change their log
# density, in the last digit.

# The significant digits that a fit's draws were written with, or Inf if they never were.
stored_digits <- function(values, is_density) {
  digits <- written_precision(values)$digits
  if (any(is.finite(digits[is_density]))) max(digits[is.finite(digits)]) else Inf
}

last_place <- function(values, digits) 10^(floor(log10(abs(values))) + 1 - digits)

# Restores what holds in every draw to within the rounding: that the rows or columns of a
# parameter of dimensions `dim` sum to one or to zero, or have unit length.
repair_constraints <- function(values, dim, digits) {
  for (axis in intersect(length(dim) - 0:1, which(dim > 1))) {
    index <- arrayInd(seq_len(ncol(values)), dim)
    start <- seq_len(ncol(values)) - (index[, axis] - 1) * prod(dim[seq_len(axis - 1)])
    line <- match(start, unique(start))
    along <- function(terms) t(rowsum(t(terms), line))[, line, drop = FALSE]
    is_near <- function(target, terms) {
      isTRUE(all(abs(along(terms) - target) <= 2 * 10^(1 - digits) * along(abs(terms))))
    }
    if (is_near(1, abs(values)) && all(values >= 0)) {
      values <- values / along(values)
    } else if (is_near(0, values)) {
      values <- values - along(values) / dim[[axis]]
    } else if (is_near(1, values^2)) {
      values <- values / sqrt(along(values^2))
    }
  }
  values
}

# How far the log density moves when the saved `values` move within their last digit.
rounding_noise <- function(model, parameters_of, values, log_density, digits) {
  if (!is.finite(digits)) {
    return(0)
  }
  rows <- evenly_spaced(nrow(values), 100)
  values <- values[rows, , drop = FALSE]
  step <- last_place(values, digits)
  # Equal values move alike and constants stay, which keeps a matrix symmetric and its diagonal.
  shift <- step * ((round(values / step) %% 1e6 * (sqrt(5) - 1) / 2) %% 1 - 0.5)
  shift[, which(apply(values, 2, stats::sd) == 0)] <- 0
  shift[!is.finite(shift)] <- 0
  moved <- stan_gradients(model, parameters_of(values + shift), digits)
  stats::mad(moved$log_density - log_density[rows], center = 0)
}
