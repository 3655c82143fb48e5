# Control variates for indicators, which jump where the indicator does. A field times a function
# with a kink at the threshold has that jump in its Stein value.

# Each quantity has one of `cuts`: its variable's `surrogates`, and its `thresholds`. There is a
# basis for each kind of surrogate. Fitted transports gain more, and constant ones check them.
jump_bases <- function(sample, cuts) {
  kinds <- setdiff(unlist(lapply(cuts, function(cut) names(cut$surrogates))), "conditional")
  lapply(stats::setNames(nm = kinds), function(kind) {
    features <- function(values) {
      # The functions change most near the threshold, so the draws beyond it limit their number.
      room <- pmax(2, pmin(colSums(values > 0), colSums(values < 0)) %/% 4)
      function(j) {
        surrogate <- cuts[[j]]$surrogates[[kind]]
        if (!is.null(surrogate)) {
          jump_functions(surrogate, surrogate_level(surrogate, cuts[[j]]$thresholds), room[[j]])
        }
      }
    }
    fitted <- endsWith(kind, "fitted")
    flexibility <- if (fitted) "flexible" else "stiff"
    new_basis("jumps", sample, flexibility, "own", list(features = features), selected = fitted)
  })
}

jump_functions <- function(surrogate, levels, most) {
  fields <- surrogate$fields
  if (most < ncol(fields$value)) fields <- pick_fields(fields, seq_len(most))
  kinked <- lapply(levels, function(level) {
    kink <- stein_kink(surrogate$values, level)
    kink$values * fields$value + kink$slope * fields$speed
  })
  do.call(cbind, c(list(fields$value), kinked))
}

# The bounded solution of psi' - s psi = 1{s <= level} - Phi(level), and its slope.
stein_kink <- function(s, level) {
  below <- s <= level
  side <- 2 * below - 1
  ratio <- exp(stats::pnorm(side * s, log.p = TRUE) + s^2 / 2) * sqrt(2 * pi)
  lower <- stats::pnorm(level)
  values <- ratio * (below * stats::pnorm(-level) + (!below) * lower)
  list(values = values, slope = s * values + below - lower)
}
