# Lists with one array for each node of a model, as tables with one column for each element.

is_node_list <- function(x) is.list(x) && length(x) > 0 && all(nzchar(names(x) %||% ""))

# Chains have the same columns. A list of nodes can look like that too, and is then known only by
# its deviance, or by having a row for each of the `rows` that are wanted.
is_chain_list <- function(x, rows = NULL) {
  is_chain <- function(chain) inherits(chain, "mcmc") || length(dim(chain)) == 2
  if (!is.list(x) || length(x) == 0 || !all(vapply(x, is_chain, NA)) || is_jags_samples(x)) {
    return(inherits(x, "mcmc.list"))
  }
  bare <- all(lengths(lapply(x, colnames)) == 0)
  unlike <- bare && length(unique(lapply(x, NCOL))) > 1
  whole <- length(x) > 1 && identical(NROW(x[[1]]), rows)
  !is_node_list(x) || !(unlike || whole || any(c("deviance", "lp__") %in% names(x)))
}

is_jags_samples <- function(x) is.list(x) && length(x) > 0 && inherits(x[[1]], "mcarray")

# An array with the draws first. Its elements are named by their dimnames, or else by their indices.
node_values <- function(node, name, arg) {
  if (inherits(node, "rvar")) node <- posterior::draws_of(node)
  check_numbers(node, arg)
  shape <- dim(node)[-1]
  labels <- lapply(seq_along(shape), function(k) dimnames(node)[[k + 1]] %||% seq_len(shape[[k]]))
  indices <- do.call(paste, c(expand.grid(labels, stringsAsFactors = FALSE), sep = ","))
  single <- prod(shape) == 1 && all(vapply(labels, is.numeric, NA))
  names <- if (single) name else sprintf("%s[%s]", name, indices)
  matrix(as.double(node), NROW(node), dimnames = list(NULL, names))
}

# Such a list says nothing of its rows' order, and `sims.list` and rstan::extract() shuffle them.
nodes_table <- function(x, arg) {
  values <- unname(Map(node_values, x, names(x), arg))
  rows <- vapply(values, nrow, 1L)
  if (any(rows != rows[[1]])) {
    stop_stein(
      "shape", "In `", arg, "`, ", name_list(names(x)[rows != rows[[1]]]), " and `", names(x)[[1]],
      "` have different numbers of draws. Each element must have the draws as its first dimension."
    )
  }
  list(values = do.call(cbind, values), unordered = TRUE)
}

# rjags puts a node's own dimensions first, and then the iterations and the chains.
jags_samples_table <- function(x, arg) {
  x <- x[names(x) != "pD"]
  traced <- vapply(x, function(node) all(c("iteration", "chain") %in% names(dim(node))), NA)
  if (!all(traced)) {
    stop_stein(
      "argument", "In `", arg, "`, ", name_list(names(x)[!traced]), " holds no draws. Call ",
      "`jags.samples()` with `type = \"trace\"`."
    )
  }
  nodes <- lapply(x, function(node) {
    own <- utils::head(unname(dim(node)), -2)
    array(t(matrix(unclass(node), prod(own))), c(length(node) / prod(own), own))
  })
  values <- nodes_table(nodes, arg)$values
  chains <- dim(x[[1]])[["chain"]]
  list(
    # The elements that a model never defines are missing throughout.
    values = values[, colSums(!is.na(values)) > 0, drop = FALSE],
    chain = rep(seq_len(chains), each = nrow(values) / chains)
  )
}
