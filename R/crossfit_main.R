# The main rule is the one that the settings describe. Its weights are the estimate's.

# Returns a function from values to the main rule, which holds its `rival` if the space has one. A
# kernel that is `joined` to several numbers of terms gives a rule for each, in that order, and only
# the one without terms has a rival.
prepare_main <- function(job, settings, values, more) {
  name <- main_space(settings)
  fit <- prepare_space(name, main_nodes(job, settings), settings, values, job$progress, more)
  rival <- space_table()[[name]]$rival
  bare <- is.null(settings$joined) || 0 %in% settings$joined
  fit_rival <- if (!is.null(rival) && bare) {
    rival(job$view(main_view(settings)), settings, values, job$progress, more)
  }
  function(values) {
    rules <- fit(values)
    if (!is.null(fit_rival)) rules[[1]]$rival <- fit_rival(values)[[1]]
    if (length(rules) > 1) rules[rank(settings$joined)] else rules
  }
}

# A constant alone needs no standardised copy of the draws.
main_view <- function(settings) {
  constant <- main_space(settings) == "polynomial" && settings$poly_order == 0
  if (constant) "none" else settings$standardize
}

# The kernel's solve is exact on its polynomials, and on the first `joined` terms.
main_nodes <- function(job, settings) {
  nodes <- job$view(main_view(settings))
  if (main_space(settings) == "kernel" && any(settings$joined > 0)) {
    terms <- settings$terms[, seq_len(max(settings$joined)), drop = FALSE]
    fields <- term_values(job$view("diagonal"), terms)
    nodes$constraints <- fold_constraints(nodes, settings$poly_order, fields, sort(settings$joined))
  }
  nodes
}

# Tunes the kernel and grows the shared terms. Returns list(settings, search).
choose_main <- function(job, values, given, keep_kernel) {
  delayedAssign("shared", grow_shared(job, values))
  few_draws <- nrow(values) <= 2000
  # The search saw a subsample, and a kernel gains the more from further draws the better it does.
  hoped <- function(error) min(error, 1)^1.5
  wants_terms <- function(error) {
    ncol(values) > 0 && suits_fields(job, given) &&
      (if (few_draws) error else hoped(error)) >= settled_error
  }
  delayedAssign("own_error", try_own_fields(job, values))
  is_outdone <- function(error) {
    bar <- 0.7 * hoped(error)
    # On few draws a kernel costs little beside its search.
    !keep_kernel && (is.null(shared) || !few_draws) &&
      ((shared$error %||% 1) < bar || (bar^2 > own_fields_share && own_error < bar))
  }
  # The rest of a search gains the more on its first settings, the better those did.
  is_futile <- function(error) wants_terms(error^1.25) && is_outdone(error^1.25)
  tuned <- tune(job, values, given, is_futile)
  error <- min(tuned$search$error)
  if (wants_terms(error)) {
    tuned$settings <- add_terms(job, values, tuned$settings, shared, is_outdone(error))
  }
  tuned
}

# An `idle` kernel would add nothing to the sparse spaces. Any other is joined to the terms.
add_terms <- function(job, values, settings, shared, idle) {
  if (length(shared$terms) > 0) {
    settings[c("terms", "dimension", "grown_for")] <-
      list(shared$terms, ncol(job$nodes$x), fingerprint(values))
  }
  if (idle) {
    return(c(settings, kernel_idle = TRUE))
  }
  if (!is.null(settings$terms)) {
    room <- training_size(nrow(values)) * 0.7 - basis_size(ncol(job$nodes$x), settings$poly_order)
    settings$joined <- unique(floor(max(0, min(ncol(shared$terms), room)) * c(0, 0.25, 0.5, 1)))
  }
  settings
}

# In so many dimensions the search would take minutes to find nothing.
kernel_is_hopeless <- function(job) ncol(job$nodes$x) > 2000 && suits_fields(job)

# An idle kernel stays in the settings, and still measures the weights, but is left out of the fits.
working_settings <- function(job, settings) {
  if (isTRUE(settings$kernel_idle)) without_kernel(job, settings) else settings
}

# The main rule is then the shared terms, or else the gradients alone if the draws can fit them.
without_kernel <- function(job, settings) {
  shared <- !is.null(settings$terms)
  linear <- !shared && basis_size(ncol(job$nodes$x), 1) <= min(length(job$fold) / 3, 2000)
  replace(
    settings, c("kernel", "poly_order", "standardize", "ridge"),
    list("none", as.integer(linear), "diagonal", if (shared) field_ridge else 0)
  )
}
