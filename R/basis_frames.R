# A frame is a `sample` in which to find variables' surrogates, and the transports that carry mass
# across them. It names a few `hubs`. A fitted frame also has shared `terms`, and their `basis`.

most_frame_hubs <- 3
transported <- c(leading = 3, most = 4) # coordinates that get a transport, beside the surrogate

fitted_frame <- function(basis, terms) {
  hubs <- utils::head(order(-tabulate(terms[-1, ])), most_frame_hubs)
  list(sample = basis$sample, hubs = hubs, terms = terms, basis = basis)
}

constant_frame <- function(sample) {
  decoupled <- map_sample(sample, "decoupled")
  list(sample = decoupled, hubs = utils::head(decoupled$hubs, most_frame_hubs))
}

# For each column of `values`, which are by node, its surrogates in those of the named `frames`
# where it has one. Each has its `knots` and its `transports`, as in src/jumps.h.
frame_surrogates <- function(frames, values) {
  by_frame <- lapply(frames, function(frame) {
    near <- if (is.null(frame$terms)) near_columns(frame$sample, values)
    surrogates <- find_surrogates(frame$sample, values, near)
    found <- lengths(surrogates) > 0
    if (any(found)) surrogates[found] <- add_transports(frame, surrogates[found])
    surrogates
  })
  lapply(seq_len(ncol(values)), function(j) Filter(length, lapply(by_frame, `[[`, j)))
}

add_transports <- function(frame, surrogates) {
  surrogates <- lapply(surrogates, function(surrogate) {
    leading <- utils::head(order(-column_dots(surrogate$slopes)), transported[["leading"]])
    alone <- length(leading) == 1
    others <- setdiff(frame$hubs, surrogate$columns)
    surrogate$columns <- c(surrogate$columns, others)
    surrogate$slopes <- cbind(surrogate$slopes, matrix(0, nrow(surrogate$slopes), length(others)))
    # The positions of the columns that serve as factors, beside the surrogate itself.
    varied <- setdiff(c(leading, match(frame$hubs, surrogate$columns)), if (alone) 1)
    c(surrogate, list(varied = as.integer(utils::head(varied, transported[["most"]]))))
  })
  transports <- if (is.null(frame$terms)) {
    lapply(surrogates, constant_transports, frame$sample)
  } else {
    fitted_transports(frame, surrogates)
  }
  Map(function(surrogate, transports) {
    factors <- cbind(surrogate$values, frame$sample$x[, surrogate$columns[surrogate$varied]])
    own <- c(surrogate[c("slopes", "varied")], list(factors = factors))
    list(knots = surrogate$knots, transports = c(transports, own))
  }, surrogates, transports)
}
