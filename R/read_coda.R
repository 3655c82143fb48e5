# coda's objects are read by their documented attributes, so coda itself need not be installed.
coda_table <- function(x, arg) {
  window <- attr(x, "mcpar") # first iteration, last iteration, thinning
  table <- array_table(unclass(x), arg)
  if (length(window) == 3) {
    table$iteration <- seq(window[[1]], by = window[[3]], length.out = nrow(table$values))
  }
  table
}

# The chains inside a result of R2jags, runjags, jagsUI or nimble. Anything else is left as it is.
bugs_chains <- function(x) {
  if (inherits(x, "rjags")) {
    x$BUGSoutput$sims.array
  } else if (inherits(x, "runjags")) {
    x$mcmc
  } else if (is.list(x) && !is.data.frame(x) && is_bugs_result(x)) {
    x[["samples"]]
  } else {
    x
  }
}

is_bugs_result <- function(x) {
  inherits(x, c("jagsUI", "jagsUIbasic")) ||
    ("samples" %in% names(x) && any(c("summary", "WAIC") %in% names(x)))
}
