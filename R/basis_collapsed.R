# The control variates that take the effects out of some quantities. A set of them holds:
#   collapsed    the sample of the hubs
#   covered      whether each quantity has one
#   settled      whether it removes the effects so exactly that no other basis could add to it
#   of(columns)  those of some covered quantities, by node
new_controls <- function(collapsed, covered, of) {
  stopifnot(is.logical(covered), is.function(of))
  settled <- covered & isTRUE(collapsed$structure$exact)
  list(collapsed = collapsed, covered = covered, settled = settled, of = of)
}

mean_controls <- function(collapsed, forms) {
  new_controls(collapsed, lengths(forms) > 0, function(columns) {
    -form_parts(collapsed, forms[columns], "pull")
  })
}

# For the products of some `pairs` of variables. Each one's pull is weighted by the other, half way
# to its conditional mean, and the divergence of that field is their conditional covariance.
product_controls <- function(collapsed, forms, pairs) {
  known <- lengths(forms) > 0
  new_controls(collapsed, known[pairs[, 1]] & known[pairs[, 2]], function(columns) {
    first <- forms[pairs[columns, 1]]
    second <- forms[pairs[columns, 2]]
    variance_of <- function(sign) {
      conditional_variances(collapsed, Map(function(a, b) {
        list(index = c(a$index, b$index), loadings = c(a$loadings, sign * b$loadings))
      }, first, second))
    }
    weighted_pull <- function(a, b) {
      middle <- (form_parts(collapsed, b, "value") + form_parts(collapsed, b, "mean")) / 2
      middle * form_parts(collapsed, a, "pull")
    }
    (variance_of(-1) - variance_of(1)) / 4 - weighted_pull(first, second) -
      weighted_pull(second, first)
  })
}

# The same for squares of (variable - centre) / unit, from the variables' `surrogates`. The square
# of a function of the hubs is one too, and needs no control.
square_controls <- function(collapsed, surrogates, centre, unit) {
  covered <- logical(length(unit))
  if (!is.null(collapsed$structure)) {
    covered <- vapply(surrogates, function(own) {
      !is.null(own$conditional$parts$unit) || !is.null(own$hubs.constant)
    }, NA)
  }
  new_controls(collapsed, covered, function(columns) {
    vapply(columns, function(j) {
      parts <- surrogates[[j]]$conditional$parts
      if (is.null(parts)) {
        return(numeric(nrow(collapsed$x)))
      }
      shift <- 2 * (parts$centre - centre[[j]]) / parts$unit
      -(parts$unit / unit[[j]])^2 * ((parts$value + parts$mean + shift) * parts$pull + parts$sd^2)
    }, numeric(nrow(collapsed$x)))
  })
}

# For the indicators of variables that may have a "conditional" surrogate at their `cuts`.
cut_controls <- function(collapsed, cuts) {
  covered <- vapply(cuts, function(cut) !is.null(cut$surrogates$conditional), NA)
  new_controls(collapsed, covered, function(columns) {
    cuts <- lapply(cuts[columns], function(cut) {
      surrogate <- cut$surrogates$conditional
      levels <- surrogate_level(surrogate, cut$thresholds)
      list(parts = surrogate$parts, levels = levels, signs = cut$signs)
    })
    .Call(C_conditional_jumps, machine(), cuts, nrow(collapsed$x))
  })
}

# Surrogates for columns of `values` that have these monotone_forms(). Their `parts` are by node
# the form's `value`, conditional `mean` and `sd`, and `pull`. They also hold the hubs' `weights`,
# the `misfit` of the normal in its standard deviations, and the form's `centre` and `unit`.
conditional_surrogates <- function(collapsed, values, forms, weights) {
  parts <- lapply(stats::setNames(nm = c("value", "mean", "pull")), function(part) {
    form_parts(collapsed, forms, part)
  })
  parts$sd <- sqrt(conditional_variances(collapsed, forms))
  misfit <- sqrt(column_dots((parts$value + parts$pull - parts$mean) / parts$sd) / nrow(values))
  orders <- column_orders(values)
  lapply(seq_along(forms), function(j) {
    own <- lapply(parts, function(part) part[, j])
    list(
      parts = c(own, list(weights = weights, misfit = misfit[[j]]), forms[[j]]$scale),
      knots = surrogate_knots(values[, j], own$value, collapsed$count, orders[, j])
    )
  })
}

# The linear form of each column, or of its logarithm or logit, at unit scale. If it is of the
# column itself, that is `scale$centre` plus `scale$unit` times the form.
monotone_forms <- function(collapsed, values) {
  centre <- colMeans(values)
  unit <- largest_sizes(centred_ranges(values, centre))
  forms <- Map(function(form, centre, unit) {
    if (!is.null(form)) c(form, list(scale = list(centre = centre, unit = unit)))
  }, linear_forms(collapsed, affine_columns(values, centre, 1 / unit)), centre, unit)
  open <- lengths(forms) == 0
  forms[open] <- best_on_scales(values[, open, drop = FALSE], 1, function(targets, columns) {
    lapply(linear_forms(collapsed, targets), function(form) if (!is.null(form)) c(form, error = 0))
  })
  forms
}
