# Sparse vector fields in the sampler's own coordinates, with one basis for all the quantities. The
# settings hold its `terms`.

# Terms can be nearly dependent, and anything much larger than this costs accuracy.
field_ridge <- 1e-9

prepare_fields <- function(nodes, settings, values, progress) {
  features <- function(rows) cbind(1, term_values(subset_nodes(nodes, rows), settings$terms))
  width <- 1 + ncol(settings$terms)
  prepare_regression(features, width, nodes$count, values, field_penalties, progress)
}

field_penalties <- function(diagonal) list(c(0, field_ridge * diagonal[-1]))

fit_fields <- function(prepared, values) {
  lapply(fit_regression(prepared, values), function(rule) {
    c(rule, list(flattery = flattery(rule$residuals)))
  })
}

# Polynomials would give up the modes' shares, and learn a coarse grid by heart.
suits_fields <- function(job, settings = NULL) {
  length(job$fold) >= 200 && max(job$mode) == 1 && !is_coarse(job$rounding) &&
    !identical(settings$standardize, "none")
}

most_shared_terms <- function(job) min(floor(0.35 * length(job$fold)), 1400)

has_shared_room <- function(job) 3 * ncol(job$nodes$x) <= most_shared_terms(job)

# Returns what grow_terms() does, or NULL if a shared basis has no room to grow.
grow_shared <- function(job, values) {
  if (ncol(values) == 0 || !has_shared_room(job)) {
    return(NULL)
  }
  per_round <- max(72, ncol(job$nodes$x))
  plan <- list(
    most_terms = most_shared_terms(job), most_rounds = 12, per_round = per_round,
    pool_size = 4 * per_round, probes = 16, noise_probes = 12, all_directions = TRUE
  )
  tick <- progress_bar("Growing terms", job$progress)
  targets <- values[, evenly_spaced(ncol(values), 256), drop = FALSE]
  grow_terms(job$view("diagonal"), targets, job$nodes$count, plan, tick)
}

# Tells whether stored terms were grown for these very values.
fingerprint <- function(values) sum(values * sin(seq_along(values)))

is_grown_for <- function(settings, values) {
  isTRUE(all.equal(settings$grown_for, fingerprint(values), tolerance = 1e-10))
}

# New values get terms of their own if one of them has this share of its variance left.
regrowth_share <- 1e-4

fields_fallback <- function(job, settings, values, left) {
  own <- is_grown_for(settings, values)
  wanted <- if (own) main_space(settings) != "fields" else any(left > regrowth_share)
  if (wanted && suits_fields(job, settings)) {
    terms <- if (own) settings$terms else grow_shared(job, values)$terms
    if (length(terms) > 0) list(standardize = "diagonal", terms = terms)
  }
}
