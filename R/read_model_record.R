# What a reader knows of the model behind some draws, for Bayes factors:
#   problems  messages about its `constants` and its `flat` priors
#   response  a few numbers that tell one set of observations from another, in whatever order
#   priors    as in new_priors(). They may be absent, as from draws that an older release stored
with_model_record <- function(draws, problems, response = NULL, priors = NULL) {
  response <- as.double(unlist(response))
  response <- sort(response[is.finite(response)])
  draws$model <- list(problems = problems, response = if (length(response) > 0) {
    c(length(response), sum(response), sum(response^2), sum(seq_along(response) * response))
  })
  draws$model$priors <- priors
  draws
}

flat_priors <- function(names, example) {
  if (length(names) > 0) {
    paste0(
      "The prior of ", name_list(names, listed_priors), " is flat, so the marginal likelihood has ",
      "an arbitrary factor, and a Bayes factor means nothing unless both models share these ",
      "parameters. Give each a proper prior, such as ", example, "."
    )
  }
}

listed_priors <- 12
