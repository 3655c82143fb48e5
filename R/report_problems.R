# Warns of problems, each kind once for an estimate, and says what was then reported.

# The `known` problems, and those that were `found` and are new.
add_problems <- function(known, found, plan) {
  found <- found[!names(found) %in% names(known)]
  for (kind in intersect(names(found), disagreement_kinds)) {
    found[[kind]] <- paste(found[[kind]], disagreement_outcome(plan))
  }
  for (kind in names(found)) warn_stein(kind, found[[kind]])
  c(known, found)
}

disagreement_outcome <- function(plan) {
  if (plan$to_the_letter) {
    "The settings were given in full, so each Stein estimate is reported all the same."
  } else if (plan$trust == "gradients") {
    "Each Stein estimate is reported, as `trust = \"gradients\"` asks."
  } else {
    paste(
      "The plain draws' answers are reported, with standard errors that reach the Stein estimates.",
      "If the gradients are right and the draws are not, use `trust = \"gradients\"`."
    )
  }
}

# Returns the text of the warning, if there is one.
warn_of_spreads <- function(sample, values) {
  problem <- diagnose_tails(sample, values, "standard deviation")
  if (!is.null(problem)) warn_stein("tails", problem)
  problem
}
