# What a reader knows of the model behind some draws, for Bayes factors. Draws that an older release
# stored have only the first two, and perhaps the `priors`.
#   problems    the warnings among the `notes`, by kind
#   response    a few numbers that tell one set of observations from another, in whatever order
#   priors      as in new_priors()
#   notes       on the constants of the log density, as in new_notes()
#   read        FALSE if the notes come from the draws alone, with no program
#   listed      whether all that has no note is on a list tested against exact answers
#   prior_only  whether the likelihood was switched off, if the fit says so
#   prior_text  the priors as the fit states them, which any run of the same model shares
#   outcome     the `response` without any noisy predictors, which a run on the prior scores too
#   labels      what the variables' names do not keep: the `package`, the groups' `levels` with
#               their spaces, and which of rstanarm's variables are `coefficients`
with_model_record <- function(draws, notes, response = NULL, ..., read = TRUE) {
  notes <- rbind(new_notes(), draws$model$notes, notes)
  draws$model <- list(
    problems = note_problems(notes), response = response_mark(response), notes = notes,
    read = read, ...
  )
  draws
}

response_mark <- function(response) {
  response <- as.double(unlist(response))
  response <- sort(response[is.finite(response)])
  if (length(response) > 0) {
    c(length(response), sum(response), sum(response^2), sum(seq_along(response) * response))
  }
}

# A row for each `text`. Its `kind` is one of:
#   constants, flat  a known gap, and the text is the warning
#   corrected        the text names a gap that adding `shift` to the log evidence mends
#   assumed          the text names something that is on no tested list
# A note's `part` is "prior" if a run on the prior alone would mend it, and otherwise "likelihood".
new_notes <- function(kind = character(), part = character(), text = character(), shift = 0) {
  along <- function(value) rep_len(unname(value), length(text))
  data.frame(kind = along(kind), part = along(part), text = along(as.character(text)),
             shift = along(shift))
}

# A known gap in the constants of some `names`, if there are any. They go in the `text` at "%s".
gap_note <- function(part, names, ...) {
  if (length(names) > 0) new_notes("constants", part, sprintf(paste(...), name_list(names)))
}

# The `text` for each name that was `found`, and is not among those `tested`.
untested <- function(text, found, tested) sprintf(text, setdiff(found, c(NA, "", tested)))

flat_note <- function(names, example) {
  if (length(names) > 0) {
    new_notes("flat", "prior", paste0(
      "The prior of ", name_list(names, listed_priors), " is flat, so the marginal likelihood has ",
      "an arbitrary factor, and a Bayes factor means nothing unless both models share these ",
      "parameters. Give each a proper prior, such as ", example, "."
    ))
  }
}

listed_priors <- 12

note_problems <- function(notes) {
  unlist(lapply(c(constants = "constants", flat = "flat"), function(kind) {
    own <- notes[notes$kind == kind, ]
    if (nrow(own) > 0) {
      paste(c(unique(own$text), if (any(own$part == "prior")) prior_run_advice[[kind]]),
            collapse = " ")
    }
  }))
}

prior_run_advice <- c(
  constants = "A run on the prior alone, given as `prior_fit`, mends every constant of the prior.",
  flat = paste(
    "If it is proper after all, as between two bounds, give a run on the prior alone as",
    "`prior_fit`."
  )
)
