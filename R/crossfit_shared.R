# The bases that all quantities share. Each function gives one, or NULL where it does not apply.

allows_fields <- function(sample, plan) {
  "fields" %in% plan$bases && suits_fields(sample) &&
    !identical((plan$settings %||% plan$given)$standardize, "none")
}

shared_fields <- function(sample, plan) {
  terms <- if (allows_fields(sample, plan)) terms_of(sample, plan)
  if (!is.null(terms)) field_basis(sample, terms)
}

shared_polynomial <- function(sample, plan) {
  n <- nrow(sample$x)
  d <- ncol(sample$x)
  order <- if (is_coarse(sample$rounding)) 1 else max(1, affordable_poly_order(n, d))
  # Whitening leaves the span as it is, but keeps the higher powers well conditioned.
  if (d < most_dense_dimensions) {
    standardised <- map_sample(sample, if (order > 1) "full" else "diagonal")
    polynomial_basis(standardised, order, ridges_for(n, d, order)[[1]])
  }
}

# The kernel, or the polynomials of `kernel = "none"`. Either would learn a coarse grid by heart.
shared_main <- function(sample, plan) {
  fine <- !is_coarse(sample$rounding) || plan$to_the_letter
  if (fine && !settings_of(sample, plan)$settings$kernel_idle) main_solve(sample, plan)$basis
}

shared_own_fields <- function(sample, plan) {
  if (allows_fields(sample, plan)) own_field_basis(sample, plan$decoupling)
}

# In the order in which they are offered. The kernel comes late because its search is costly, and
# the last is for what all the others fit poorly.
shared_bases <- list(
  fields = shared_fields, polynomial = shared_polynomial, main = shared_main,
  own_fields = shared_own_fields
)

# An offer is a step of the estimator, whose bases are made only if a quantity still needs them.
#   name     unique among a target's offers
#   bases()  a list of them, with names that mean the same in every batch if there are several
#   serves   whether each quantity of the batch may be fitted on them
new_offer <- function(name, bases, serves = TRUE) list(name = name, bases = bases, serves = serves)

# One offer for each shared basis that the plan allows. The `pilot` is a target's own.
shared_offers <- function(sample, plan, serves, pilot = NULL) {
  offer <- function(name, make) new_offer(name, function() list(make()), serves)
  regrown <- offer("regrown", function() regrown_fields(sample, plan, pilot))
  c(list(regrown), lapply(intersect(names(shared_bases), plan$bases), function(name) {
    offer(name, function() {
      remember(sample$known, list(name, plan), shared_bases[[name]](sample, plan))
    })
  }))
}

# Terms that are grown for a target's `pilot`, if the shared ones were grown for other quantities.
regrown_fields <- function(sample, plan, pilot) {
  if (!is.null(pilot) && allows_fields(sample, plan)) {
    terms <- grow_shared(sample, pilot()$values, plan$tolerance)$terms
    if (!is.null(terms) && !identical(terms, terms_of(sample, plan))) field_basis(sample, terms)
  }
}
