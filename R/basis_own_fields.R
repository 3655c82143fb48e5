# A few terms of each quantity's own, in decoupled coordinates. There a group's effect depends on
# its own coordinates and a few hubs, so the cost is linear in the number of groups.

prepare_own_fields <- function(nodes, settings, values, progress) {
  list(nodes = nodes, most_terms = settings$most_terms, progress = progress)
}

# The coordinates' terms were chosen on most of the draws, so no fold is quite held out. Each of d
# choices biases the hubs a little, while their noise grows only as the root of d. The constants
# come from the errors against exact answers, with up to 10,000 groups.
decoupling_flattery <- function(d) sqrt(1.4 + d / 1000)

fit_own_fields <- function(prepared, values) {
  nodes <- prepared$nodes
  tick <- progress_bar("Growing each quantity's terms", prepared$progress, ncol(values))
  near <- near_columns(nodes, values)
  terms <- lapply(growth_batches(ncol(values)), function(batch) {
    problems <- lapply(batch, function(j) {
      list(targets = values[, j], factors = near[[j]], directions = near[[j]])
    })
    grown <- grow_each(nodes, problems, nodes$count, small_plan(prepared$most_terms))
    Map(function(grown, columns) {
      tick()
      array(c(0L, columns)[1 + grown$terms], dim(grown$terms))
    }, grown, near[batch])
  })
  terms <- unlist(terms, recursive = FALSE)
  rule <- fit_one_by_one(values, function(j, target) {
    collect_garbage(nodes$x, j)
    term_values(nodes, terms[[j]])
  }, nodes$count)
  rule$flattery <- decoupling_flattery(ncol(nodes$x)) * flattery(rule$residuals)
  list(rule)
}

# For each quantity, the decoupled coordinates that it may depend on. A square or a product does not
# correlate with its factors, but its size does with theirs.
near_columns <- function(nodes, values) {
  size <- function(x) abs(centre_columns(x))
  Map(
    function(linear, sized) unique(c(nodes$hubs, linear, sized)),
    strongest_links(values, nodes$x, 10), strongest_links(values, nodes$x, 3, size)
  )
}

# Decoupling takes seconds, so beside a shared basis most quantities must have this share of their
# variance left. Without one, own terms serve all that are not settled.
own_fields_share <- 1e-3

own_fields_settings <- function(job) {
  least_left <- if (has_shared_room(job)) own_fields_share / 10 else settled_error^2
  list(standardize = "decoupled", most_terms = term_budget(job$nodes, 500), least_left = least_left)
}

own_fields_fallback <- function(job, settings, values, left) {
  own <- own_fields_settings(job)
  if (stats::median(left) > 10 * own$least_left && suits_fields(job, settings)) own
}

# The error that own terms leave in a few of the quantities, as grow_terms() gives it.
try_own_fields <- function(job, values) {
  values <- values[, evenly_spaced(ncol(values), 5), drop = FALSE]
  rule <- fit_space("own_fields", job$view("decoupled"), own_fields_settings(job), values)[[1]]
  exp(mean(log(judged_size(rule$residuals) / judged_size(values))))
}
