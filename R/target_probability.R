# A probability is the mean of an indicator.

# `limits` has a row of `above` and `below` for each of all the variables. The answer has a row for
# each of these, with the probability of above < value <= below.
probability_target <- function(variables, limits) {
  values <- variables$values
  limits <- limits[variables$columns, , drop = FALSE]
  inside <- indicators_below(values, limits[, 2]) - indicators_below(values, limits[, 1])
  inside[, !is.finite(colSums(values))] <- NA
  ends <- column_ranges(values)
  cuts <- lapply(seq_len(ncol(values)), function(j) {
    within <- which(limits[j, ] >= ends[1, j] & limits[j, ] < ends[2, j])
    # Settings that were given in full are all that a probability is fitted by.
    variable <- if (!variables$plan$to_the_letter) variables$each[[j]]
    new_cut(variable, limits[j, within], c(-1, 1)[within])
  })
  cut_target(variables, inside, cuts)
}
