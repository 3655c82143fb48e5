# Whatever holds one row per draw becomes list(values, chain, iteration): a plain double matrix,
# and NULL for what the source does not say. It is `unordered` if its rows may have been shuffled.

# The number of `rows`, where it is known, tells some shapes apart.
read_table <- function(x, arg, keep_bookkeeping = FALSE, rows = NULL) {
  table <- as_table(x, arg, rows)
  names <- colnames(table$values) %||% character(ncol(table$values))
  column <- function(name) if (name %in% names) table$values[, name]
  if (".log_weight" %in% names) {
    stop_stein(
      "weighted", "`", arg, "` holds weighted draws, and the MCMC average and standard errors ",
      "assume equal weights. Use `posterior::resample_draws()` first, or drop `.log_weight` and ",
      "let `stein_importance()` reweight them."
    )
  }
  # tidybayes leaves these missing where it does not know them.
  label <- function(name) if (!all(is.na(column(name)))) column(name)
  table$chain <- table$chain %||% label(".chain")
  table$iteration <- table$iteration %||% label(".iteration") %||% label(".draw")
  table$divergent <- sum(column("divergent__"), na.rm = TRUE)
  table$log_density <- column("lp__")
  table$deviance <- column("deviance")
  table$set_aside <- names %in% c(".chain", ".iteration", ".draw") |
    (!keep_bookkeeping & (grepl("__$", names) | names %in% "deviance"))
  if (any(table$set_aside)) table$values <- table$values[, !table$set_aside, drop = FALSE]
  check_chain(table$chain, nrow(table$values))
  table
}

as_table <- function(x, arg, rows = NULL) {
  x <- bugs_chains(x)
  if (inherits(x, "draws")) {
    data_frame_table(as.data.frame(posterior::as_draws_df(x)), arg)
  } else if (inherits(x, "mcmc")) {
    coda_table(x, arg)
  } else if (is.data.frame(x)) {
    data_frame_table(x, arg)
  } else if (inherits(x, "rvar") || has_draws_first(x, rows)) {
    list(values = node_values(x, arg, arg))
  } else if (is_chain_list(x, rows)) {
    stack_chains(lapply(x, as_table, arg), arg)
  } else if (is_jags_samples(x)) {
    jags_samples_table(x, arg)
  } else if (is_node_list(x)) {
    nodes_table(x, arg)
  } else {
    array_table(x, arg)
  }
}

# Otherwise three dimensions are the iterations, the chains and the variables.
has_draws_first <- function(x, rows) {
  shape <- dim(x)
  length(shape) > 2 && identical(shape[[1]], rows) && (length(shape) > 3 || shape[[2]] > 1)
}

check_numbers <- function(x, arg, most_dimensions = Inf) {
  if (!(is.numeric(x) || is.logical(x)) || length(dim(x)) > most_dimensions) {
    stop_stein(
      "argument", "`", arg, "` must be numbers with one row per draw, but it is of class ",
      name_list(class(x)), " and type ", typeof(x), ". See `?stein_draws` for the formats."
    )
  }
}

array_table <- function(x, arg) {
  check_numbers(x, arg, most_dimensions = 3)
  if (is_plain_matrix(x)) {
    return(list(values = x))
  }
  shape <- if (length(dim(x)) < 2) c(length(x), 1) else dim(x)
  last <- length(shape)
  values <- as.double(x)
  dim(values) <- c(prod(shape[-last]), shape[[last]])
  colnames(values) <- if (length(dim(x)) > 1) dimnames(x)[[last]]
  list(values = values, chain = if (last == 3) rep(seq_len(shape[[2]]), each = shape[[1]]))
}

# These can be gigabytes, and need no copy.
is_plain_matrix <- function(x) {
  plain <- list(dim = dim(x))
  if (!is.null(colnames(x))) plain$dimnames <- list(NULL, colnames(x))
  is.double(x) && is.matrix(x) && identical(attributes(x), plain)
}

data_frame_table <- function(x, arg) {
  x <- as.data.frame(x)
  for (name in intersect(c(".chain", "chain", "Chain"), names(x))) {
    if (!is.numeric(x[[name]])) x[[name]] <- chain_numbers(x[[name]])
  }
  numeric <- vapply(x, function(column) is.numeric(column) || is.logical(column), NA)
  if (!all(numeric)) {
    bad <- name_list(names(x)[!numeric])
    stop_stein("argument", "Column ", bad, " of `", arg, "` is not numeric. Drop or convert it.")
  }
  array_table(as.matrix(x), arg)
}

stack_chains <- function(tables, arg) {
  first <- tables[[1]]$values
  values <- lapply(seq_along(tables), function(chain) {
    own <- tables[[chain]]$values
    if (ncol(own) != ncol(first) || !setequal(colnames(own), colnames(first))) {
      stop_stein("shape", "Chain ", chain, " of `", arg, "` has other variables than chain 1.")
    }
    if (identical(colnames(own), colnames(first))) own else own[, colnames(first), drop = FALSE]
  })
  list(
    values = do.call(rbind, values), chain = rep(seq_along(tables), vapply(values, nrow, 1L)),
    iteration = unlist(lapply(tables, `[[`, "iteration"), use.names = FALSE)
  )
}

# Any labels as the numbers from 1, in their sorted order.
chain_numbers <- function(chain) match(chain, sort(unique(chain)))

# Catches two tables that list the draws differently. Iterations that merely count from 1 say
# nothing, since that is what wrapping a bare matrix gives.
check_same_rows <- function(table, chain, iteration, arg) {
  if (nrow(table$values) != length(chain)) {
    stop_stein(
      "shape", "`", arg, "` has ", count_of(nrow(table$values), "row"), ", but `x` has ",
      count_of(length(chain), "draw"), "; row ", min(nrow(table$values), length(chain)) + 1,
      " is the first without a partner. Drop warm-up and thin both alike."
    )
  }
  chains <- lapply(list(table$chain, chain), chain_numbers)
  differs <- if (any(chains[[1]] > 1) && any(chains[[2]] > 1)) chains[[1]] != chains[[2]]
  if (!any(differs) && !is.null(table$iteration) && !is.null(iteration)) {
    own <- table$iteration
    counting <- function(steps) steps[[1]] == 1 && all(diff(steps) == 1 | steps[-1] == 1)
    in_order <- function(steps) !any(vapply(split(steps, chain), is.unsorted, NA))
    comparable <- !(counting(own) && in_order(iteration)) && !(counting(iteration) && in_order(own))
    differs <- if (comparable) own != iteration
  }
  if (any(differs)) {
    stop_stein(
      "shape", "`", arg, "` and `x` differ in chain or iteration from row ", which(differs)[[1]],
      ". Give both the same draws in the same order."
    )
  }
}
