# A few terms of each quantity's own, in decoupled coordinates. There a group's effect depends on
# its own coordinates and a few hubs, so the cost is linear in the number of groups.

least_own_error <- 0.03 # relative to the plain average's; shared terms that leave less do better
own_term_scale <- 500 # see term_budget()
near_counts <- c(linear = 10, by_size = 3) # the coordinates that a quantity's terms may use

# The `map` that decouples the sample is worked out only if the basis is fitted.
own_field_basis <- function(sample, map) {
  decoupled <- function() map_sample(sample, map)
  parts <- list(
    recipes = function(values, columns) grow_own_terms(decoupled(), values),
    rules = function(terms, values, settings) term_rules(decoupled(), terms, values, settings)
  )
  least_left <- if (has_shared_room(sample)) least_own_error^2 else worth_refitting
  new_basis("own fields", sample, "flexible", "own", parts, least_left)
}

term_rules <- function(table, terms, values, settings) {
  .Call(C_term_rules, machine(), terms, values, c(settings, list(table = table)))
}

grow_own_terms <- function(sample, values) {
  tick <- progress_bar("Growing each quantity's terms", sample$progress, ncol(values))
  near <- near_columns(sample, values)
  limits <- small_limits(term_budget(sample, own_term_scale))
  unlist(recursive = FALSE, lapply(growth_batches(ncol(values)), function(batch) {
    problems <- lapply(batch, function(j) {
      list(responses = values[, j], factors = near[[j]], directions = near[[j]])
    })
    Map(function(grown, columns) {
      tick()
      array(c(0L, columns)[1 + grown$terms], dim(grown$terms))
    }, grow_each(sample, problems, sample$count, limits), near[batch])
  }))
}

# For each quantity, the decoupled coordinates that it may depend on. A square or a product does not
# correlate with its factors, but its size does with theirs.
near_columns <- function(sample, values) {
  size <- function(x) abs(centre_columns(x))
  Map(
    function(linear, sized) unique(c(sample$hubs, linear, sized)),
    closest_columns(values, sample$x, near_counts[["linear"]]),
    closest_columns(values, sample$x, near_counts[["by_size"]], size)
  )
}
