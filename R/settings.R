# The settings say everything about how the estimates are made, so they can be passed back.

new_settings <- function(settings, fallbacks) {
  new_result(c(settings, list(fallbacks = fallbacks)), "stein_settings")
}

# What the call says of the settings. Each is NULL, or partial, if it is left open.
given_settings <- function(kernel, poly_order, standardize, ridge) {
  list(
    kernel = if (identical(kernel, "none")) "none" else as_kernel(kernel),
    poly_order = if (!is.null(poly_order)) check_count(poly_order, "poly_order", 0, max_poly_order),
    standardize = if (!is.null(standardize)) {
      check_choice(standardize, standardize_types, "standardize")
    },
    ridge = ridge,
    kernel_given = !is.null(kernel)
  )
}

check_settings <- function(settings, given) {
  if (!inherits(settings, "stein_settings")) {
    stop_stein("argument", "`settings` must be the `$settings` of an earlier estimate.")
  }
  if (given$kernel_given || length(unlist(given[c("poly_order", "standardize", "ridge")]))) {
    stop_stein(
      "argument", "Give either `settings`, or `kernel`, `poly_order`, `standardize` and `ridge`."
    )
  }
  open_result(settings)
  checked <- given_settings(
    settings$kernel, settings$poly_order, settings$standardize,
    check_number(settings$ridge, "ridge")
  )
  new_settings(checked[names(checked) != "kernel_given"], settings$fallbacks)
}

# Settings that leave nothing open are followed to the letter; others give NULL.
full_settings <- function(given) {
  kernel_fixed <- if (!has_kernel(given)) {
    !is.null(given$ridge)
  } else {
    !is.null(given$kernel$lengthscale) && !is.null(given$kernel$order)
  }
  if (kernel_fixed && !is.null(given$poly_order) && !is.null(given$standardize)) {
    settings <- given[c("kernel", "poly_order", "standardize")]
    settings$ridge <- given$ridge %||% default_ridge
    new_settings(settings, character())
  }
}

follows_letter <- function(settings) !is.null(settings) && length(settings$fallbacks) == 0

# Returns list(settings, search).
choose_settings <- function(job, values, given) {
  tuned <- tune(job, values, given)
  free <- !given$kernel_given && is.null(given$poly_order)
  fallbacks <- c("mcmc", if (free) c("polynomial", "smoother"))
  list(settings = new_settings(tuned$settings, fallbacks), search = tuned$search)
}

#' @export
format.stein_settings <- function(x, ...) {
  c(
    paste0("kernel = ", if (is.character(x$kernel)) "\"none\"" else format(x$kernel), ","),
    sprintf(
      "poly_order = %d, standardize = \"%s\", control = stein_control(ridge = %g)",
      x$poly_order, x$standardize, x$ridge
    )
  )
}

#' @export
print.stein_settings <- function(x, ...) {
  x <- open_result(x)
  writeLines(c(format(x), if (length(x$fallbacks)) paste("Fallbacks:", toString(x$fallbacks))))
  invisible(x)
}
