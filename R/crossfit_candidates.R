# The fits that a quantity may be blended from: the main one, and those of the further bases that
# the settings allow.

fallback_names <- c("fields", "own_fields", "mcmc", "polynomial", "smoother", "collapsed")
most_smoother_dimensions <- 100 # where a kernel lost to sparse fields, beyond this it finds nothing

# All but the main basis, in the order in which they are fitted. `terms` were grown for the
# quantities at hand, if they needed any.
further_bases <- function(sample, settings, terms) {
  allows <- function(name) name %in% settings$fallbacks
  is_main <- !has_kernel(settings) && identical(terms, settings$terms)
  Filter(length, list(
    if (!is.null(terms) && !is_main) field_basis(sample, terms),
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

# Shared terms for those of the pilot's `values` that the `main` fit has, if it leaves enough of
# any. They may have been `grown` already.
further_terms <- function(sample, settings, main, values, grown = NULL) {
  wanted <- "fields" %in% settings$fallbacks && suits_fields(sample, settings) && any(
    held_out_loss(main, sample$count) / plain_loss(sample, values) > worth_refitting,
    na.rm = TRUE
  )
  if (wanted) grown %||% grow_shared(sample, values[, !is.na(main$column), drop = FALSE])$terms
}

# Adds to `fits` that of the plain average, and one for each of the named `bases` that has an `open`
# quantity left to fit. What is left is measured against the `plain` losses.
add_fits <- function(fits, sample, bases, values, keep = FALSE, plain = NULL, open = TRUE) {
  fits$mcmc <- cross_fit(plain_basis(sample), values)
  losses <- lapply(fits, held_out_loss, sample$count)
  tails <- if (any(open) && length(bases) > 0) value_tails(values)
  for (name in names(bases)) {
    least <- bases[[name]]$least_left * (plain %||% losses$mcmc)
    wanted <- open & do.call(pmin, c(losses, na.rm = TRUE)) >= least
    if (!any(wanted)) next
    own <- values[, wanted, drop = FALSE]
    fit <- cross_fit(bases[[name]], own, keep, tails[wanted, , drop = FALSE])
    fits[[name]] <- among_columns(fit, wanted)
    losses[[name]] <- held_out_loss(fits[[name]], sample$count)
  }
  fits
}

# Quantity j's part of each fit that has it, side by side. `from` gives those fits' positions.
new_candidates <- function(fits, quantities, j) {
  from <- which(!is.na(vapply(fits, function(fit) fit$column[[j]] + 0, 1)))
  fits <- unname(fits[from])
  gather <- function(get) do.call(cbind, lapply(fits, function(fit) get(fit, fit$column[[j]])))
  about <- function(field) drop(gather(function(fit, k) fit$about[[field]]))
  weights <- gather(function(fit, k) if (is.matrix(fit$weights)) fit$weights[, k] else fit$weights)
  residuals <- gather(function(fit, k) fit$residuals[, k])
  by_node <- quantities$by_node[, j]
  list(
    from = from, centred = quantities$centred[, j], by_node = by_node,
    offset = quantities$centre[[j]] / quantities$unit[[j]], weights = weights,
    residuals = residuals, capped = cap_residuals(residuals, weights),
    constants = gather(function(fit, k) fit$constants[, k]), estimates = drop(by_node %*% weights),
    terms = drop(gather(function(fit, k) fit$terms[[k]])),
    scale_shift = drop(gather(function(fit, k) fit$shifts[k] %||% NA)),
    beyond = drop(gather(function(fit, k) fit$beyond[k] %||% 0)),
    flexibility = about("flexibility"), selected = about("selected"), inflation = about("inflation")
  )
}
