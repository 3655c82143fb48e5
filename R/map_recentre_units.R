# recentre() takes a non-centred model's z for standard normals, and they may be in other units. If
# z is (x - m) / s, a scale's gradient is a multiple of the sum of (x - m) g + (x - m)^2 / s^2, plus
# its prior's. A regression on the four products and powers in that finds m and s.

# The regression has four unknowns for each column, and its cost goes as their square.
unit_search <- list(most = 100, per_row = 1 / 8)

# The sample with such coordinates made standard, or NULL if none is found.
in_standard_units <- function(sample) {
  d <- ncol(sample$x)
  rows <- evenly_spaced(nrow(sample$x), max(step_rows$range))
  if (d < 2 || d > min(unit_search$most, unit_search$per_row * length(rows))) {
    return(NULL)
  }
  standardised <- map_sample(sample, "diagonal")
  x <- take_rows(standardised$x, rows)
  grad <- take_rows(standardised$grad, rows)
  design <- centre_columns(cbind(x * grad, grad, x, x^2))
  centre <- spread <- rep(NA_real_, d)
  for (hub in suspected_scales(design)) {
    without_prior <- prior_remover(x[, hub])
    others <- seq_len(d)[-hub]
    columns <- without_prior(design[, c(outer(others, 0:3 * d, "+"))])
    response <- without_prior(grad[, hub])
    slopes <- matrix(least_squares(columns, response), ncol = 4)
    left <- sum((response - product(columns, c(slopes)))^2) / sum(response^2)
    kept <- in_the_sum(slopes[, 1], columns[, seq_along(others), drop = FALSE])
    precisions <- slopes[kept, 4] / slopes[kept, 1]
    if (left < step_left[["exact"]]^2 && all(precisions > 0)) {
      centre[others[kept]] <- -slopes[kept, 2] / slopes[kept, 1]
      spread[others[kept]] <- 1 / sqrt(precisions)
    }
  }
  # Coordinates that are standard normals as they stand have been seen as such already.
  own <- standardizer(sample$x, "diagonal")
  moves <- abs(own$centre + centre * own$spread) + abs(spread * own$spread - 1)
  if (any(moves > step_left[["exact"]], na.rm = TRUE)) {
    spread[is.na(centre)] <- 1
    affine_sample(standardised, list(centre = replace(centre, is.na(centre), 0), spread = spread))
  }
}

# The coordinates whose gradients the other coordinates' products explain most of, beyond what the
# rest of the `design` does. One over the inverse's diagonal is what all other columns leave.
suspected_scales <- function(design) {
  d <- ncol(design) / 4
  inverse <- gram_inverse(design)
  product <- seq_len(d)
  gradient <- d + product
  with_products <- diag(inverse)[gradient] -
    inverse[cbind(product, gradient)]^2 / diag(inverse)[product]
  without <- diag(gram_inverse(design[, -product]))[product]
  left <- without / with_products
  utils::head(intersect(order(left), which(left < step_left[["suspect"]])), step_search$tries)
}
