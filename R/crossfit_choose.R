# Chooses the settings that a call left open: the kernel's by a search, and then whether sparse
# fields should take the kernel's place.

most_dense_dimensions <- 2000 # beyond this, a kernel or a full polynomial takes minutes to no end
cheap_kernel_nodes <- 2000 # up to this, a kernel costs little beside its search and is always kept
own_trial_columns <- 5 # decoupling is slow, so it is tried sparingly

# A kernel is hoped to gain from the rest of the search, which takes its error to this `power`. With
# the nodes that the search left out, it falls as their number to the power `smoothness` / d.
kernel_hope <- list(power = 1.25, smoothness = 7)

# Returns the `settings`, and the `search` for them unless they were given.
settings_of <- function(sample, plan) {
  if (!is.null(plan$settings)) {
    return(list(settings = planned_settings(sample, plan), search = NULL))
  }
  remember(sample$known, list("settings", plan), choose_settings(sample, plan))
}

# The terms that all quantities share: those of the settings, or else those grown on the pilot.
terms_of <- function(sample, plan) {
  planned_settings(sample, plan)$terms %||%
    grow_shared(sample, sample$pilot()$values, plan$tolerance)$terms
}

choose_settings <- function(sample, plan) {
  given <- plan$given
  values <- sample$pilot()$values
  keep_kernel <- plan$keeps_kernel || !is.null(c(given$standardize, given$ridge))
  sparse <- allows_fields(sample, plan)
  if (sparse && !keep_kernel && ncol(sample$x) > most_dense_dimensions) {
    return(list(settings = without_kernel(sample, NULL, plan$fallbacks), search = data.frame()))
  }
  few <- nrow(values) <= cheap_kernel_nodes
  hoped <- function(search) {
    share <- if (few) 1 else nrow(search$values) / nrow(values)
    min(least_error(search), 1) * share^(kernel_hope$smoothness / ncol(sample$x))
  }
  search <- open_search(sample, values, given)
  bar <- hoped(search)^kernel_hope$power
  contested <- sparse && ncol(values) > 0 && hoped(search) >= negligible_error
  shared <- if (contested) grow_shared(sample, values, plan$tolerance)
  replaceable <- contested && !keep_kernel && (is.null(shared) || !few)
  error <- if (replaceable) sparse_error(sample, plan, shared, bar) else Inf
  # The search goes on only if the kernel might beat the sparse fields. If it does not, it is idle.
  if (error >= bar) search <- descend(search)
  found <- search_result(search)
  chosen <- c(found$settings, list(
    terms = shared$terms, dimension = ncol(sample$x), grown_for = sample$pilot()$names,
    kernel_idle = error < hoped(search)
  ))
  list(settings = new_settings(chosen, plan$fallbacks), search = found$search)
}

# That of the `shared` terms, or of each quantity's own if only those might get below the `bar`.
sparse_error <- function(sample, plan, shared, bar) {
  error <- shared$error %||% 1
  if (error < bar || bar < least_own_error) {
    return(error)
  }
  values <- sample$pilot()$values
  values <- values[, evenly_spaced(ncol(values), own_trial_columns), drop = FALSE]
  own <- cross_fit(own_field_basis(sample, plan$decoupling), values)
  min(error, relative_error(own, plain_loss(sample, values)))
}

# An idle kernel stays in the settings, and still measures the weights, but is left out of the fits.
working_settings <- function(sample, settings) {
  if (settings$kernel_idle) without_kernel(sample, settings, settings$fallbacks) else settings
}

# The main basis is then the shared terms, or else the gradients alone if the draws can fit them.
without_kernel <- function(sample, settings, fallbacks) {
  most <- min(nrow(sample$x) / nodes_per_polynomial, most_dense_dimensions)
  linear <- is.null(settings$terms) && basis_size(ncol(sample$x), 1) <= most
  own <- list(kernel = "none", poly_order = as.integer(linear), standardize = "diagonal", ridge = 0)
  new_settings(c(own, unclass(settings)[c("terms", "dimension", "grown_for")]), fallbacks)
}
