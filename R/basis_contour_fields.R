# The vector fields that carry mass across a contour. A set of fields u has one column for each in
# `value`, the Stein operator applied to u, and in `speed`, the rate at which u moves the contour.

# Calls `visit(contours, columns)` on the columns of `values` that have contours, a few at a time.
# Each contour comes with its `fields`.
walk_contours <- function(analysis, values, visit) {
  job <- analysis$job
  at_nodes <- function(j) values[job$nodes$rows, j]
  open <- Filter(function(j) is_continuous(at_nodes(j)), seq_len(ncol(values)))
  if (length(open) == 0 || !suits_fields(job)) {
    return(invisible())
  }
  frame <- contour_frame(analysis)
  tick <- progress_bar("Removing jumps", job$progress, length(open))
  for (chunk in chunks_of(length(open), max(1, 2.5e5 %/% length(job$fold)))) {
    by_node <- as.matrix(at_nodes(open[chunk]))
    contours <- Map(function(j, columns) {
      tick()
      find_contour(frame$view, by_node[, j], columns)
    }, seq_along(chunk), frame$columns(by_node))
    found <- lengths(contours) > 0
    if (any(found)) visit(add_fields(frame, contours[found]), open[chunk][found])
  }
}

# The `view` to work in, its `hubs`, the `columns` that each of some variables may depend on, and
# the shared `terms` with their `regression`, if there are any.
contour_frame <- function(analysis) {
  job <- analysis$job
  if (!has_shared_room(job)) {
    view <- job$view("decoupled")
    columns <- function(values) near_columns(view, values)
    return(list(view = view, hubs = utils::head(view$hubs, 3), columns = columns))
  }
  view <- job$view("diagonal")
  settings <- analysis$fit$settings
  values <- batch_quantities(analysis$fit$values, job)$pilot$by_node
  terms <- if (is_grown_for(settings, values)) settings$terms else grow_shared(job, values)$terms
  frame <- list(view = view, columns = function(values) {
    rep(list(seq_len(ncol(view$x))), ncol(values))
  })
  if (length(terms) > 0) {
    uses <- tabulate(terms[-1, ])
    frame[c("hubs", "terms", "regression")] <- list(
      utils::head(order(-uses), 3), terms,
      prepare_fields(view, list(terms = terms), values[, 0], job$progress)
    )
  }
  frame
}

add_fields <- function(frame, contours) {
  contours <- lapply(contours, function(contour) {
    leading <- utils::head(order(-colMeans(contour$slopes^2)), 3)
    alone <- length(leading) == 1
    others <- setdiff(frame$hubs, contour$columns)
    contour$columns <- c(contour$columns, others)
    contour$slopes <- cbind(contour$slopes, matrix(0, nrow(contour$slopes), length(others)))
    # The positions of the columns that serve as factors, beside the contour itself.
    contour$varied <- setdiff(c(leading, match(frame$hubs, contour$columns)), if (alone) 1)
    contour$varied <- utils::head(contour$varied, 4)
    contour
  })
  flows <- if (is.null(frame$terms)) {
    lapply(contours, constant_flows, frame$view)
  } else {
    fitted_flows(frame, contours)
  }
  Map(function(contour, flows) {
    c(contour[c("values", "knots")], list(fields = contour_fields(frame$view, contour, flows)))
  }, contours, flows)
}

# The flows, times low powers of the factors. The most useful come first.
contour_fields <- function(view, contour, flows) {
  factors <- cbind(contour$values, view$x[, contour$columns[contour$varied], drop = FALSE])
  linear <- lapply(flows, function(flow) {
    speed <- rowSums(flow$along * contour$slopes)
    moved <- cbind(speed, flow$along[, contour$varied])
    list(value = cbind(flow$value, factors * flow$value + moved), speed = cbind(1, factors) * speed)
  })
  higher <- times_function(pick_fields(linear[[1]], -1), contour$values, 1)
  cubic <- times_function(pick_fields(higher, 1), contour$values, 1)
  sets <- c(linear[1], list(higher, cubic), linear[-1])
  lapply(c(value = "value", speed = "speed"), function(part) {
    do.call(cbind, lapply(sets, `[[`, part))
  })
}

pick_fields <- function(fields, columns) {
  lapply(fields, function(part) part[, columns, drop = FALSE])
}

# The fields times a function of the contour, which has these `values` and this `slope`.
times_function <- function(fields, values, slope) {
  list(value = values * fields$value + slope * fields$speed, speed = values * fields$speed)
}
