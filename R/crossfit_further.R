# The bases that are offered beside the main one, any shared terms and collapsing.

most_smoother_dimensions <- 100 # where a kernel lost to sparse fields, beyond this it finds nothing

further_own_fields <- function(sample, settings) {
  if (suits_fields(sample, settings)) own_field_basis(sample)
}

further_polynomial <- function(sample, settings) {
  n <- nrow(sample$x)
  d <- ncol(sample$x)
  coarse <- is_coarse(sample$rounding)
  order <- if (coarse) 1 else max(1, affordable_poly_order(n, d))
  is_main <- !has_kernel(settings) && is.null(settings$terms) && settings$poly_order == order
  if (d < most_dense_dimensions && (coarse || !is_main)) {
    polynomial_basis(map_sample(sample, settings$standardize), order, ridges_for(n, d, order)[[1]])
  }
}

further_smoother <- function(sample, settings) {
  promising <- has_kernel(settings) || ncol(sample$x) <= most_smoother_dimensions
  if (promising && !is_coarse(sample$rounding)) {
    smoother_basis(map_sample(sample, settings$standardize))
  }
}

# In the order in which they are fitted. Each gives a basis, or NULL where it does not apply.
further_table <- list(
  own_fields = further_own_fields,
  polynomial = further_polynomial,
  smoother = further_smoother
)

fallback_names <- union(c("fields", "own_fields", "mcmc"), c(names(further_table), "collapsed"))

further_bases <- function(sample, settings) {
  allowed <- further_table[names(further_table) %in% settings$fallbacks]
  Filter(length, lapply(unname(allowed), function(make) make(sample, settings)))
}
