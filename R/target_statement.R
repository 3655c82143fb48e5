# The probability of a statement from read_statement(), about the one variable of `variables`.
find_statement <- function(variables, statement) {
  # 1 where the statement stops being true, as for new_cut().
  signs <- -diff(statement$holds(stretch_points(statement$thresholds)))
  cut <- event_cut(variables, 1, statement$thresholds, signs)
  target <- cut_target(variables, statement$holds(variables$values) + 0, list(cut))
  cover_unseen(answer_target(variables, target), variables)
}

# A point in each of the stretches that some rising `thresholds` divide the line into.
stretch_points <- function(thresholds) {
  c(-Inf, utils::head(thresholds, -1) + diff(thresholds) / 2, Inf)
}
