# The fits that a quantity may be blended from come in offers, the cheapest first. An offer takes
# the `fits` so far, and adds some for those quantities that are still `open`.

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
  labels <- make.unique(c(taken, row_field(bases, "label", "")))
  stats::setNames(bases, utils::tail(labels, length(bases)))
}
