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

by_node_each <- function(collapsed, items, control) {
  vapply(items, control, numeric(nrow(collapsed$x)))
}

mean_controls <- function(collapsed, forms) {
  new_controls(collapsed, lengths(forms) > 0, function(columns) {
    by_node_each(collapsed, forms[columns], function(form) -form_parts(form, collapsed)$pull)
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
    squares <- identical(first, second)
    apart <- if (squares) 0 else variance_of(-1)
    (apart - variance_of(1)) / 4 - by_node_each(collapsed, seq_along(first), function(k) {
      a <- form_parts(first[[k]], collapsed)
      b <- if (squares) a else form_parts(second[[k]], collapsed)
      ((b$value + b$mean) * a$pull + (a$value + a$mean) * b$pull) / 2
    })
  })
}

# For `indicators` of variables that may have a "conditional" surrogate at their `cuts`.
cut_controls <- function(collapsed, cuts, indicators) {
  covered <- vapply(cuts, function(cut) !is.null(cut$surrogates$conditional), NA)
  new_controls(collapsed, covered, function(columns) {
    by_node_each(collapsed, columns, function(j) {
      surrogate <- cuts[[j]]$surrogates$conditional
      levels <- surrogate_level(surrogate, cuts[[j]]$thresholds)
      jumps <- by_node_each(collapsed, levels, function(level) conditional_jump(surrogate, level))
      # An interval's indicator rises at one end and falls at the other.
      drop(jumps %*% sign(least_squares(centre_columns(jumps), indicators[, j])))
    })
  })
}

# For normal effects, the indicator of value <= level less this is its conditional probability.
conditional_jump <- function(surrogate, level) {
  parts <- surrogate$parts
  kink <- stein_kink((parts$value - parts$mean) / parts$sd, (level - parts$mean) / parts$sd)
  kink$slope + kink$values * parts$pull / parts$sd
}

# Surrogates for columns of `values` that have these monotone_forms(). Their `parts` are
# form_parts(), with the conditional `sd` and the hubs' `weights`.
conditional_surrogates <- function(collapsed, values, forms, weights) {
  variances <- conditional_variances(collapsed, forms)
  lapply(seq_along(forms), function(j) {
    parts <- form_parts(forms[[j]], collapsed)
    parts[c("sd", "weights")] <- list(sqrt(variances[, j]), weights)
    list(parts = parts, knots = surrogate_knots(values[, j], parts$value, collapsed$count))
  })
}

# The linear form of each column, or of its logarithm or logit, at unit scale.
monotone_forms <- function(collapsed, values) {
  scales <- lapply(seq_len(ncol(values)), function(j) straightened(values[, j]))
  forms <- vector("list", ncol(values))
  for (k in seq_len(max(lengths(scales)))) {
    open <- which(lengths(forms) == 0 & lengths(scales) >= k)
    if (length(open) == 0) break
    forms[open] <- linear_forms(collapsed, row_field(scales[open], k, numeric(nrow(values))))
  }
  forms
}
