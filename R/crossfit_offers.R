# The fits that a quantity may be blended from come in offers, the cheapest first. An offer takes
# the `fits` so far, and adds some for those quantities that are still `open`.

fallback_names <- c("fields", "own_fields", "mcmc", "polynomial", "smoother", "collapsed")
most_smoother_dimensions <- 100 # where a kernel lost to sparse fields, beyond this it finds nothing

# `make_bases()` gives named bases for the `values`, and is called only if one of those that it
# `serves` is open. Each basis is fitted where the earlier ones leave enough.
new_offer <- function(make_bases, values, serves = TRUE) {
  function(fits, open) {
    open <- open & serves
    bases <- if (any(open)) make_bases()
    tails <- NULL
    for (name in names(bases)) {
      wanted <- open & least_loss(fits) >= bases[[name]]$least_left * held_out_loss(fits$mcmc)
      if (!any(wanted)) next
      tails <- tails %||% value_tails(take_columns(values, open))
      fit <- cross_fit(
        bases[[name]], take_columns(values, wanted), TRUE, take_rows(tails, wanted[open]),
        which(wanted)
      )
      fits[[name]] <- among_columns(fit, wanted)
    }
    fits
  }
}

# By their labels, which must differ from each other and from those `taken`.
named_bases <- function(bases, taken = NULL) {
  bases <- Filter(length, bases)
  labels <- make.unique(c(taken, row_field(bases, "label", "")))
  stats::setNames(bases, utils::tail(labels, length(bases)))
}

# The bases that the settings allow beside the main one and any shared terms, in the order in which
# they are fitted.
further_bases <- function(sample, settings) {
  allows <- function(name) name %in% settings$fallbacks
  Filter(length, list(
    if (allows("own_fields") && suits_fields(sample, settings)) own_field_basis(sample),
    if (allows("polynomial")) further_polynomial(sample, settings),
    if (allows("smoother")) further_smoother(sample, settings)
  ))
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
