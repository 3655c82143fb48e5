# Warns of problems, each kind once for an estimate, and says what was then reported.

# These concern some entries of one result. The others concern the draws, and so all later results.
entry_problems <- c("tails", "support", "nonfinite", "withheld", "region")

problems_of_draws <- function(problems) problems[!names(problems) %in% entry_problems]

# The `result`, with every warning that was given while it was worked out among its problems. Those
# are a field of an estimate, and an attribute of a table.
keep_problems <- function(result) {
  said <- NULL
  result <- withCallingHandlers(result, steinsolve_warning = function(condition) {
    said <<- c(said, condition$problem)
  })
  is_table <- is.data.frame(result)
  all <- c(if (is_table) attr(result, "problems") else result$problems, said)
  if (length(all) == 0) {
    return(result)
  }
  by_kind <- split(all, factor(names(all), unique(names(all))))
  problems <- vapply(by_kind, function(texts) paste(unique(texts), collapse = " "), "")
  if (is_table) attr(result, "problems") <- problems else result$problems <- problems
  result
}

# A `table` of later answers from an analysis, with the problems of its draws.
inherit_problems <- function(table, analysis) {
  problems <- problems_of_draws(analysis$sample$findings$problems)
  if (length(problems) > 0) attr(table, "problems") <- problems
  table
}

# The `known` problems, and those that were `found` and are new.
add_problems <- function(known, found, plan) {
  found <- found[!names(found) %in% names(known)]
  for (kind in intersect(names(found), disagreement_kinds$found)) {
    found[[kind]] <- paste(found[[kind]], disagreement_outcome(plan))
  }
  for (kind in names(found)) warn_stein(kind, found[[kind]])
  c(known, found)
}

disagreement_outcome <- function(plan) {
  if (plan$to_the_letter) {
    "The settings were given in full, so each Stein estimate is reported all the same."
  } else if (plan$trust == "gradients") {
    "The Stein estimates are reported, as `trust = \"gradients\"` asks."
  } else {
    paste(
      "The plain draws' answers are reported, with standard errors that reach any Stein estimates.",
      "If the gradients are right and the draws are not, use `trust = \"gradients\"`."
    )
  }
}

tail_problem <- function(sample, values, statistic) {
  diagnose_tails(sample, without_bookkeeping(values, sample$draws), statistic)
}

# Of the `variables`, which may repeat, those that are `flagged` and worth a word to the user.
worth_naming <- function(variables, flagged, analysis) {
  unique(variables[which(flagged & !is_bookkeeping(variables, analysis$sample$draws))])
}

warn_of_spreads <- function(sample, values) {
  problem <- tail_problem(sample, values, "standard deviation")
  if (!is.null(problem)) warn_stein("tails", problem)
}

# Where the draws are distrusted, a plain answer is no answer.
# Each row of the `answers` is a `statistic` of one of the `variables`, which are named.
withhold_plain <- function(answers, variables, statistic, analysis) {
  # That goes for constants too, since a variable may vary only where such draws do not reach.
  distrusted <- distrusts_draws(analysis$sample, analysis$plan)
  withheld <- distrusted & answers$plain & !is.na(answers$estimate)
  named <- worth_naming(variables, withheld, analysis)
  if (length(named) > 0) {
    warn_stein(
      "withheld", "Some ", statistic, " are withheld, for ", name_list(named),
      ". The draws are not the posterior's, and the gradients cannot correct them there: the ",
      "variable is noisy, discrete or constant, or the draws are too few or do not reach it all."
    )
  }
  if (any(withheld)) answers[withheld, c("estimate", "se", error_components)] <- NA
  answers
}
