# A kernel's rival has half its length scale. It is there to miss a long tail differently, so it
# needs the outermost draws far more than the rest.

halve_scale <- function(settings) {
  settings$kernel$lengthscale <- settings$kernel$lengthscale / 2
  settings
}

landmarks_rival <- function(nodes, settings, ...) {
  settings$landmarks <- utils::head(settings$landmarks, 500)
  prepare_space("landmarks", nodes, halve_scale(settings), ...)
}

rival_nodes <- 1500

kernel_rival <- function(nodes, settings, values, ...) {
  n <- nrow(nodes$x)
  size <- max(rival_nodes, 3 * basis_width(nodes, settings$poly_order))
  if (n <= 4 / 3 * size) {
    return(prepare_space("kernel", nodes, halve_scale(settings), values, ...))
  }
  outer <- outermost_rows(nodes, size %/% 2)
  inner <- setdiff(seq_len(n), outer)[evenly_spaced(n - length(outer), size - length(outer))]
  rows <- sort(c(outer, inner))
  stands_for <- ifelse(rows %in% outer, 1, (n - length(outer)) / length(inner))
  thinned <- subset_nodes(nodes, rows)
  thinned$count <- thinned$count * stands_for
  fit <- prepare_space("kernel", thinned, halve_scale(settings), values[rows, , drop = FALSE], ...)
  function(values) {
    lapply(fit(values[rows, , drop = FALSE]), function(rule) {
      residuals <- 0 * values
      residuals[rows, ] <- stands_for * rule$residuals
      rule[c("weights", "residuals")] <- list(replace(numeric(n), rows, rule$weights), residuals)
      rule
    })
  }
}

# By distance from the centre, or by the size of the gradient, whichever ranks higher.
outermost_rows <- function(nodes, count) {
  by_size <- function(x) rank(-rowSums(x^2), ties.method = "first")
  order(pmin(by_size(centre_columns(nodes$x)), by_size(nodes$grad)))[seq_len(count)]
}
