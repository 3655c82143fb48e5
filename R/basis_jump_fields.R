# The vector fields that carry mass across a surrogate. A set of fields u has one column for each in
# `value`, the Stein operator applied to u, and in `speed`, the rate at which u moves the surrogate.

surrogate_values <- 2.5e5 # variables times nodes whose fields are held at once: 200 MB in all

# Calls `visit(surrogates, columns)` on the columns of `values` that have surrogates, a few at a
# time. A column has a list of them, one from each of the named `finders` that can `find()` one and
# has it among its `columns`.
walk_surrogates <- function(sample, finders, values, visit) {
  open <- sort(unique(unlist(lapply(finders, `[[`, "columns"))))
  tick <- progress_bar("Removing jumps", sample$progress, length(open))
  for (at in chunks_of(length(open), max(1, surrogate_values %/% nrow(sample$x)))) {
    chunk <- open[at]
    by_finder <- lapply(finders, function(finder) {
      served <- chunk %in% finder$columns
      own <- chunk[served]
      found <- if (any(served)) finder$find(values[sample$rows, own, drop = FALSE], own)
      replace(vector("list", length(chunk)), served, as.list(found))
    })
    surrogates <- lapply(seq_along(chunk), function(j) {
      tick()
      Filter(length, lapply(by_finder, `[[`, j))
    })
    found <- lengths(surrogates) > 0
    if (any(found)) visit(surrogates[found], chunk[found])
  }
}

# Of surrogates with their `fields`: "fitted" ones if there are shared `terms`, and "constant" ones
# in decoupled coordinates.
field_finders <- function(sample, terms, columns) {
  decoupled <- map_sample(sample, "decoupled")
  frames <- list(
    fitted = if (!is.null(terms)) fitted_frame(sample, terms),
    constant = list(sample = decoupled, hubs = utils::head(decoupled$hubs, 3))
  )
  lapply(Filter(length, frames), function(frame) {
    list(columns = columns, find = function(values, served) frame_surrogates(frame, values))
  })
}

# A frame is a `sample` to work in, and its `hubs`. This one also has the terms' `regression`.
fitted_frame <- function(sample, terms) {
  basis <- field_basis(sample, terms)
  list(
    sample = basis$sample, hubs = utils::head(order(-tabulate(terms[-1, ])), 3), terms = terms,
    regression = factor_basis(basis, matrix(0, nrow(sample$x), 0))
  )
}

frame_surrogates <- function(frame, values) {
  columns <- list(seq_len(ncol(frame$sample$x)))
  if (is.null(frame$terms)) columns <- near_columns(frame$sample, values)
  surrogates <- Map(function(j, columns) {
    find_surrogate(frame$sample, values[, j], columns)
  }, seq_len(ncol(values)), columns)
  found <- lengths(surrogates) > 0
  if (any(found)) surrogates[found] <- add_fields(frame, surrogates[found])
  surrogates
}

add_fields <- function(frame, surrogates) {
  surrogates <- lapply(surrogates, function(surrogate) {
    leading <- utils::head(order(-colMeans(surrogate$slopes^2)), 3)
    alone <- length(leading) == 1
    others <- setdiff(frame$hubs, surrogate$columns)
    surrogate$columns <- c(surrogate$columns, others)
    surrogate$slopes <- cbind(surrogate$slopes, matrix(0, nrow(surrogate$slopes), length(others)))
    # The positions of the columns that serve as factors, beside the surrogate itself.
    surrogate$varied <- setdiff(c(leading, match(frame$hubs, surrogate$columns)), if (alone) 1)
    surrogate$varied <- utils::head(surrogate$varied, 4)
    surrogate
  })
  transports <- if (is.null(frame$terms)) {
    lapply(surrogates, constant_transports, frame$sample)
  } else {
    fitted_transports(frame, surrogates)
  }
  Map(function(surrogate, transports) {
    fields <- surrogate_fields(frame$sample, surrogate, transports)
    c(surrogate[c("values", "knots")], list(fields = fields))
  }, surrogates, transports)
}

# The transports, times low powers of the factors. The most useful come first.
surrogate_fields <- function(sample, surrogate, transports) {
  factors <- cbind(surrogate$values, sample$x[, surrogate$columns[surrogate$varied], drop = FALSE])
  linear <- lapply(transports, function(transport) {
    speed <- rowSums(transport$along * surrogate$slopes)
    moved <- cbind(speed, transport$along[, surrogate$varied])
    value <- transport$value
    list(value = cbind(value, factors * value + moved), speed = cbind(1, factors) * speed)
  })
  higher <- times_function(pick_fields(linear[[1]], -1), surrogate$values, 1)
  cubic <- times_function(pick_fields(higher, 1), surrogate$values, 1)
  sets <- c(linear[1], list(higher, cubic), linear[-1])
  lapply(c(value = "value", speed = "speed"), function(part) {
    do.call(cbind, lapply(sets, `[[`, part))
  })
}

pick_fields <- function(fields, columns) {
  lapply(fields, function(part) part[, columns, drop = FALSE])
}

# The fields times a function of the surrogate, which has these `values` and this `slope`.
times_function <- function(fields, values, slope) {
  list(value = values * fields$value + slope * fields$speed, speed = values * fields$speed)
}
