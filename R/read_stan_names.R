# Stan labels its unconstrained values with the first index running fastest, but stores arrays with
# the last one fastest. Only a matrix is stored as labelled, and its labels look like an array's.

# "theta.1.2" becomes "theta[1,2]", and "z.1.real" becomes "z[1,real]", as in cmdstanr.
stan_names <- function(names) {
  indexed <- grepl("^[^.]+(\\.([0-9]+|real$|imag$))+$", names)
  names[indexed] <- paste0(chartr(".", ",", sub(".", "[", names[indexed], fixed = TRUE)), "]")
  names
}

# The first index runs fastest.
element_names <- function(name, dim) {
  if (length(dim) == 0) {
    return(name)
  }
  indices <- as.data.frame(arrayInd(seq_len(prod(dim)), dim))
  paste0(name, "[", do.call(paste, c(indices, sep = ",")), "]")
}

without_spaces <- function(text) gsub(" ", "", text, fixed = TRUE)

name_stems <- function(names) sub("\\[.*", "", names)

# The right names for the columns of `free`, which bear Stan's labels. `constrained` holds the same
# draws under their true names, if they are at hand. What stays in doubt is named by its position
# in the parameter, as in "a[#2]".
unconstrained_names <- function(free, constrained = NULL) {
  names <- colnames(free)
  nested <- grep("\\[[0-9]+(,[0-9]+)+\\]$", names)
  for (columns in split(nested, name_stems(names[nested]))) {
    layouts <- storage_layouts(names[columns])
    names[columns] <- matching_layout(layouts, free[, columns, drop = FALSE], constrained) %||%
      ifelse(
        layouts$array == layouts$matrices, layouts$array,
        paste0(name_stems(layouts$array), "[#", seq_along(columns), "]")
      )
  }
  names
}

name_indices <- function(names) {
  lapply(strsplit(gsub(".*\\[|\\]", "", names), ",", fixed = TRUE), as.integer)
}

# The labels in order of storage, if the parameter is an array of numbers or vectors, and if it is
# made of matrices.
storage_layouts <- function(labels) {
  indices <- as.data.frame(do.call(rbind, name_indices(labels)))
  last <- length(indices)
  in_order <- function(slowest_first) labels[do.call(order, unname(indices[slowest_first]))]
  list(array = in_order(seq_len(last)), matrices = in_order(c(seq_len(last - 2), last, last - 1)))
}

# A constraint keeps each value in step with its unconstrained one, so ranks tell the layouts apart.
matching_layout <- function(layouts, free, constrained) {
  own <- colnames(constrained)[startsWith(
    colnames(constrained) %||% character(), paste0(name_stems(layouts$array[[1]]), "[")
  )]
  if (length(own) == 0) {
    return(NULL)
  }
  # Covariance and correlation matrices are flattened, so more than one index means an array.
  if (lengths(name_indices(own[[1]])) > lengths(name_indices(layouts$array[[1]]))) {
    return(layouts$array)
  }
  disputed <- which(layouts$array != layouts$matrices)
  if (length(disputed) == 0 || nrow(free) < 10 || !all(layouts$array %in% own)) {
    return(NULL)
  }
  rows <- evenly_spaced(nrow(free), 500)
  misfit <- vapply(layouts, function(names) {
    mean(vapply(disputed[evenly_spaced(length(disputed), 50)], function(j) {
      ranks <- cbind(rank(free[rows, j]), rank(constrained[rows, names[[j]]]))
      1 - abs(suppressWarnings(stats::cor(ranks)[1, 2]))
    }, 1))
  }, 1)
  if (isTRUE(min(misfit) + 1e-12 < 0.6 * max(misfit))) layouts[[which.min(misfit)]]
}
