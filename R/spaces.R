# A space is a set of functions of posterior mean zero. This table is all that the estimator knows
# of them. `values` are always by node, averaged over repeats.
#   label     its name in `summary()`
#   wildness  how much its functions can hide between the draws; the gate trusts the tamer
#   prepare   (nodes, settings, values, progress): all the work that any values can share
#   fit       (prepared, values): a list of rules, one for each variant that the settings ask for
#   rival     (settings): other settings whose answer should agree, for sensitivity()
#   fallback  (job, settings, rough): its own settings as a fallback, or NULL to stand aside
space_table <- function() {
  list(
    kernel = list(
      label = "kernel", wildness = 3, prepare = prepare_kernel, fit = fit_kernel,
      rival = halve_scale
    ),
    landmarks = list(
      label = "kernel", wildness = 3, prepare = prepare_landmarks, fit = fit_landmarks,
      rival = halve_scale
    ),
    mcmc = list(
      label = "mcmc", wildness = 0, prepare = prepare_average, fit = fit_average,
      fallback = average_fallback
    ),
    polynomial = list(
      label = "polynomial", wildness = 2, prepare = prepare_polynomial, fit = fit_regression,
      fallback = polynomial_fallback
    ),
    smoother = list(
      label = "smoother", wildness = 1, prepare = prepare_landmarks, fit = fit_landmarks,
      fallback = smoother_fallback
    )
  )
}

has_kernel <- function(settings) !identical(settings$kernel, "none")

# The space that settings describe.
main_space <- function(settings) {
  if (!has_kernel(settings)) {
    "polynomial"
  } else if (is.null(settings$landmarks)) {
    "kernel"
  } else {
    "landmarks"
  }
}

# Rules named by the space's label.
fit_space <- function(name, nodes, settings, values, progress = FALSE) {
  space <- space_table()[[name]]
  rules <- space$fit(space$prepare(nodes, settings, values, progress), values)
  rules <- lapply(rules, c, space["wildness"])
  stats::setNames(rules, rep(space$label, length(rules)))
}

# A list of one rule, which holds its `rival` if the space has one.
fit_main <- function(job, settings, values) {
  name <- main_space(settings)
  fit <- function(settings) {
    fit_space(name, job$view(settings$standardize), settings, values, job$progress)
  }
  rules <- fit(settings)
  rival <- space_table()[[name]]$rival
  if (!is.null(rival)) rules[[1]]$rival <- fit(rival(settings))[[1]]
  rules
}

# A quantity is rough if the main rule leaves this share of its variance.
rough_share <- 0.02

fit_fallbacks <- function(job, settings, values, main) {
  rough <- colSums(main$residuals^2) > rough_share * colSums(values^2)
  names <- if (ncol(values) > 0) intersect(names(space_table()), settings$fallbacks)
  do.call(c, lapply(names, function(name) {
    own <- space_table()[[name]]$fallback(job, settings, rough)
    if (!is.null(own)) {
      rules <- fit_space(name, job$view(own$standardize), own, values)
      lapply(rules, function(rule) c(rule, list(serves = own$serves)))
    }
  }))
}
