# A few terms of each quantity's own, in decoupled coordinates. There a group's effect depends on
# its own coordinates and a few hubs, so the cost is linear in the number of groups.

prepare_own_fields <- function(nodes, settings, values, progress) {
  list(nodes = nodes, most_terms = settings$most_terms, progress = progress)
}

# The coordinates were fitted on every draw, so no fold is quite held out. Against exact answers,
# errors were about this much larger than the residuals said.
decoupling_flattery <- 1.2

# The weights have one column per quantity.
fit_own_fields <- function(prepared, values) {
  nodes <- prepared$nodes
  tick <- progress_bar("Growing each quantity's terms", prepared$progress, ncol(values))
  links <- strongest_links(values, nodes$x, 12)
  rules <- lapply(seq_len(ncol(values)), function(j) {
    tick()
    columns <- union(nodes$hubs, links[[j]])
    own <- list(
      x = nodes$x[, columns, drop = FALSE], grad = nodes$grad[, columns, drop = FALSE],
      count = nodes$count
    )
    target <- values[, j, drop = FALSE]
    grown <- grow_terms(own, target, nodes$count, small_plan(prepared$most_terms))
    fit_regression(prepare_fields(own, grown, target, FALSE), target)[[1]]
  })
  fields <- stats::setNames(nm = c("weights", "residuals", "constants", "terms"))
  rule <- lapply(fields, function(field) do.call(cbind, lapply(rules, `[[`, field)))
  list(c(rule, list(flattery = decoupling_flattery * flattery(rule$residuals))))
}

# Decoupling takes seconds, so it waits until most quantities have this share of their variance left.
own_fields_share <- 1e-3

own_fields_settings <- function(job) {
  list(
    standardize = "decoupled", most_terms = term_budget(job$nodes, 500),
    least_left = own_fields_share / 10
  )
}

own_fields_fallback <- function(job, settings, values, left) {
  wanted <- stats::median(left) > own_fields_share
  if (wanted && suits_fields(job, settings)) own_fields_settings(job)
}

# The error that own terms leave in a few of the quantities, as grow_terms() gives it.
try_own_fields <- function(job, values) {
  values <- values[, evenly_spaced(ncol(values), 5), drop = FALSE]
  rule <- fit_space("own_fields", job$view("decoupled"), own_fields_settings(job), values)[[1]]
  exp(mean(log(judged_size(rule$residuals) / judged_size(values))))
}
