# coda's objects are read by their documented attributes, so coda itself need not be installed.
coda_table <- function(x, arg) {
  window <- attr(x, "mcpar") # first iteration, last iteration, thinning
  table <- array_table(unclass(x), arg)
  if (length(window) == 3) {
    table$iteration <- seq(window[[1]], by = window[[3]], length.out = nrow(table$values))
  }
  table
}
