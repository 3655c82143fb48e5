# brms and rstanarm save some variables for their own use. Those keep their rows, but nobody needs
# to be warned of them, or to look at them first.

# A parameter that was sampled is never one, whatever its name, and neither is a user's quantity.
# Nor is any, where they are all that was asked for.
is_bookkeeping <- function(names, draws) {
  found <- names %in% colnames(draws$variables) & switch(model_package(draws),
    brms = grepl("^(lprior$|prior_|disc$|disc_)", names) & !names %in% colnames(draws$x),
    rstanarm = grepl("^mean_PPD|^b\\[.*:_NEW_", names),
    other = FALSE
  )
  found & !all(found)
}

without_bookkeeping <- function(values, draws) {
  take_columns(values, which(!is_bookkeeping(colnames(values), draws)))
}

# The columns of `values` that printing and plots pass over. The model's own constants join them,
# but not those of a user's `f`, where a constant is news.
background_names <- function(values, draws) {
  names <- colnames(values)
  constant <- names %in% colnames(draws$variables) & !is_varying(values) &
    is.finite(colSums(values))
  found <- is_bookkeeping(names, draws) | constant
  names[found & !all(found)]
}
