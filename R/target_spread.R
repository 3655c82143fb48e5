# A variance is the mean of a variable's squared deviation. The square is fitted on the transports
# of the variable's surrogates, and then on the shared bases.

# The answer has a row for each variable: its variance, or with `root` its standard deviation. A
# variable without a density gets the plain one, unless the settings were given in full.
spread_target <- function(variables, root = TRUE) {
  plan <- variables$plan
  squares <- variables$deviations^2
  # The plain variance is about the plain mean.
  plain_squares <- centre_columns(variables$deviations)^2
  fitted <- which(
    (variables$continuous | plan$to_the_letter) & is_varying(plain_squares) & is_varying(squares)
  )
  answer <- function(found) {
    entries <- average_entries(variables$sample, plain_squares)
    entries[fitted, stein_columns] <- found$entries[stein_columns]
    answers <- choose_answers(entries, found$policy, list(.Machine$double.xmin, Inf))
    if (root) answers <- square_root(answers, nrow(squares))
    rescale_answers(answers, variables$unit, if (root) 1 else variables$unit)
  }
  each <- variables$each[fitted]
  collapsing <- square_collapsing(variables, each)
  transports <- jump_offers(variables$sample, lapply(each, new_cut))
  offers <- function(columns) if ("fields" %in% plan$bases) transports(columns)
  new_target(take_columns(squares, fitted), answer, collapsing, offers)
}

# The square of a function of the hubs is one too, and needs no control.
square_collapsing <- function(variables, each) {
  linear <- is_linear(each)
  none <- numeric(nrow(variables$sample$x))
  new_collapsing(variables$conditional, linear | from_each(each, "of_hubs", NA), function(columns) {
    vapply(columns, function(j) {
      if (linear[[j]]) square_controls(each[[j]]$given_hubs$normal) else none
    }, none)
  })
}

# The plain standard deviation of `n` draws is that of stats::sd().
square_root <- function(answers, n) {
  for (part in list(c("estimate", "se", error_components), c("mcmc_mean", "mcmc_se"))) {
    root <- sqrt(pmax(answers[[part[[1]]]], 0))
    answers[part] <- answers[part] / (2 * pmax(root, .Machine$double.xmin))
    answers[[part[[1]]]] <- root
  }
  answers$mcmc_mean <- answers$mcmc_mean * sqrt(n / (n - 1))
  answers$estimate[answers$plain] <- answers$mcmc_mean[answers$plain]
  answers
}
