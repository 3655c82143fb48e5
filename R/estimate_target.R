# A target is one kind of thing to estimate, for some variables. Each is found from posterior means.
#   values          a row for each draw, and a column for each mean that is needed
#   answer(found)   the way from those means to the result. `found` has their `entries`, the
#                   `policy` to pass to choose_answers() with them, and what was `kept`
#
# The rest is optional, and adds gain or saves time:
#   collapsing      from new_collapsing(), if the conditional can take the effects out of the values
#   offers(columns) a list of new_offer(), with bases of the target's own for a batch of columns
#   shared          whether each column may be fitted on the shared bases
#   pilot           as in with_pilot(), if shared terms are to be grown for these values
#   keep(stack, columns)   what else the answer needs of a batch's stack
new_target <- function(values, answer, collapsing = NULL, offers = function(columns) list(),
                       shared = TRUE, pilot = NULL, keep = function(stack, columns) NULL) {
  stopifnot(
    is.matrix(values), is.function(answer), length(shared) %in% c(1, ncol(values)),
    length(collapsing$covered) %in% c(0, ncol(values))
  )
  # No fit in all the dimensions could add to an exact conditional.
  if (isTRUE(collapsing$conditional$exact)) shared <- shared & !collapsing$covered
  list(
    values = values, answer = answer, collapsing = collapsing, offers = offers,
    shared = rep_len(shared, ncol(values)), pilot = pilot, keep = keep
  )
}

# The `conditional` has a control for the columns that are `covered`, and `controls(columns)` gives
# those of some of them, node by column.
new_collapsing <- function(conditional, covered, controls) {
  stopifnot(is.logical(covered), is.function(controls))
  list(conditional = conditional, covered = covered, controls = controls)
}
