# A plan is all that a call says of how to estimate. It is made once, and never changes.
#   bases          what may be fitted: "main", and some of the `fallback_names`
#   collapse       whether a mixed model's effects may be integrated out
#   decoupling     the map that a quantity's own terms are grown under
#   to_the_letter  whether the settings were given in full, so that only the main basis is used
#   settings       the main basis's, or NULL if they are to be chosen within what is `given`
#   fallbacks      what settings that are chosen will record of this plan
#   keeps_kernel   whether the call says how to solve with a kernel, which then may not be idle
#   earlier        the `solver`, `landmarks` and `weights` of a main solve that is done already
#   estimator, trust, precond, control, tolerance   as in stein_estimate() and stein_control()
new_plan <- function(given = given_settings(), settings = full_settings(given), estimator = "point",
                     trust = "both", precond = NULL, control = stein_control(), earlier = NULL) {
  fixes_basis <- given$kernel_given || !is.null(given$poly_order)
  fallbacks <- settings$fallbacks %||% if (fixes_basis) "mcmc" else fallback_names
  list(
    bases = c("main", fallbacks), collapse = "collapsed" %in% fallbacks, decoupling = "decoupled",
    to_the_letter = length(fallbacks) == 0, settings = settings, given = given,
    fallbacks = fallbacks, earlier = earlier,
    keeps_kernel = control$solver != "auto" || asks_iteration(precond, control),
    estimator = estimator, trust = trust, precond = precond, control = control,
    tolerance = tolerance_of(control)
  )
}

# As the settings name them. "mcmc" is the plain average, and "collapsed" the hubs' problem.
fallback_names <- c("fields", "own_fields", "mcmc", "polynomial", "collapsed")

asks_iteration <- function(precond, control) {
  given <- control[c("tol", "max_iter", "sigma_target", "start", "cluster")]
  !is.null(precond) || !all(vapply(given, is.null, NA))
}

planned_conditional <- function(sample, plan) if (plan$collapse) conditional_of(sample)

# The plan's settings for this sample, if it has any. Terms mean nothing for draws of another
# dimension, and the fallbacks then grow their own.
planned_settings <- function(sample, plan) {
  settings <- plan$settings
  if (is.null(settings)) {
    return(NULL)
  }
  stale <- !is.null(settings$terms) && !identical(settings$dimension, ncol(sample$x))
  if (stale) settings$terms <- NULL
  if (stale || plan$keeps_kernel) settings$kernel_idle <- FALSE
  new_settings(unclass(settings), settings$fallbacks)
}
