# The probability of a statement from read_statement(), about the one variable of `variables`.
find_statement <- function(variables, statement) {
  values <- variables$values
  thresholds <- statement$thresholds
  # 1 where the statement stops being true, as for new_cut().
  signs <- -diff(statement$holds(stretch_points(thresholds)))
  jumps <- which(signs != 0 & thresholds >= min(values) & thresholds < max(values))
  variable <- if (!variables$plan$to_the_letter) variables$each[[1]]
  cut <- new_cut(variable, thresholds[jumps], as.double(signs[jumps]))
  target <- cut_target(variables, statement$holds(values) + 0, list(cut))
  cover_unseen(answer_target(variables, target), variables)
}

# A point in each of the stretches that some rising `thresholds` divide the line into.
stretch_points <- function(thresholds) {
  c(-Inf, utils::head(thresholds, -1) + diff(thresholds) / 2, Inf)
}
