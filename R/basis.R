# A space is a set of functions of posterior mean zero. This table is all that the estimator knows
# of them. `values` are always by node, averaged over repeats.
#   label     its name in `summary()`
#   wildness  how much its functions can hide between the draws; the gate trusts the tamer
#   prepare   (nodes, settings, values, progress): all the work that any values can share. Its
#             settings also say whether there are `more` values to come
#   fit       (prepared, values): a list of rules, one for each variant that the settings ask for
#   rival     as prepare_space(), less the name: a fit that should agree, for sensitivity()
#   fallback  (job, settings, values, left): its own settings as a fallback, or NULL to stand aside.
#             `left` is each quantity's share of variance that the flexible rules so far leave. With
#             `least_left` among its settings, it serves only the quantities that have more left.
space_table <- function() {
  list(
    kernel = list(
      label = "kernel", wildness = 3, prepare = prepare_kernel, fit = fit_kernel,
      rival = kernel_rival
    ),
    landmarks = list(
      label = "kernel", wildness = 3, prepare = prepare_landmarks, fit = fit_landmarks,
      rival = landmarks_rival
    ),
    fields = list(
      label = "fields", wildness = 3, prepare = prepare_fields, fit = fit_fields,
      fallback = fields_fallback
    ),
    own_fields = list(
      label = "own fields", wildness = 3, prepare = prepare_own_fields, fit = fit_own_fields,
      fallback = own_fields_fallback
    ),
    jumps = list(label = "jumps", wildness = 3, prepare = prepare_jumps, fit = fit_jumps),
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

is_flexible <- function(rule) rule$wildness > witness_wildness

has_kernel <- function(settings) !identical(settings$kernel, "none")

# The space that settings describe.
main_space <- function(settings) {
  if (!has_kernel(settings)) {
    if (is.null(settings$terms)) "polynomial" else "fields"
  } else if (is.null(settings$landmarks)) {
    "kernel"
  } else {
    "landmarks"
  }
}

# Returns a function from values to rules, named by the space's label. Unless `more` values are to
# come, these are fitted at once, so that a large factor is not kept.
prepare_space <- function(name, nodes, settings, values, progress = FALSE, more = FALSE) {
  space <- space_table()[[name]]
  prepared <- space$prepare(nodes, c(settings, list(more = more)), values, progress)
  fit <- function(values) {
    rules <- lapply(space$fit(prepared, values), c, space["wildness"])
    stats::setNames(rules, rep(space$label, length(rules)))
  }
  if (more) {
    return(fit)
  }
  rules <- fit(values)
  prepared <- NULL
  function(values) rules
}

fit_space <- function(name, nodes, settings, values) {
  prepare_space(name, nodes, settings, values)(values)
}

share_left <- function(rule, values) {
  fitted <- rule$serves %||% TRUE
  left <- column_dots(rule$residuals) / column_dots(values)[fitted] * (rule$flattery %||% 1)^2
  replace(rep(1, ncol(values)), fitted, pmin(left, 1, na.rm = TRUE))
}

# Returns a function that adds the fallbacks to the main rule for some values. Each fallback is
# prepared once, for the first values that need it.
prepare_fallbacks <- function(job, settings, more) {
  prepared <- list()
  fit <- function(name, values, left) {
    fallback <- space_table()[[name]]$fallback
    own <- prepared[[name]]$settings %||% fallback(job, settings, values, left)
    serves <- left > (own$least_left %||% -1)
    if (is.null(own) || !any(serves)) {
      return(NULL)
    }
    if (!all(serves)) values <- values[, serves, drop = FALSE]
    prepared[[name]] <<- prepared[[name]] %||% list(
      settings = own,
      fit = prepare_space(name, job$view(own$standardize), own, values, job$progress, more)
    )
    lapply(prepared[[name]]$fit(values), c, list(serves = serves))
  }
  function(rules, values) {
    left <- share_left(rules[[1]], values)
    for (name in intersect(names(space_table()), settings$fallbacks)) {
      added <- fit(name, values, left)
      flexible <- Filter(is_flexible, added)
      left <- Reduce(pmin, lapply(flexible, share_left, values), left)
      rules <- c(rules, added)
    }
    rules
  }
}
