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
  checked$kernel_given <- NULL
  idle <- if (isTRUE(settings$kernel_idle)) list(kernel_idle = TRUE)
  new_settings(c(checked, check_terms(settings), idle), settings$fallbacks)
}

# The shared `terms`, the `dimension` and the values that they were `grown_for`, and how many are
# `joined` to the kernel: first in the main rule, then in its variants.
term_fields <- c("terms", "dimension", "grown_for", "joined")

check_terms <- function(settings) {
  terms <- settings$terms
  sound <- is.null(terms) || isTRUE(all(
    is.integer(terms), identical(nrow(terms), 1L + max_degree), terms %in% 0:settings$dimension,
    terms[row(terms) == 1] > 0, settings$joined %in% 0:ncol(terms),
    !anyDuplicated(settings$joined)
  ))
  if (!sound) stop_stein("argument", "The terms in `settings` have been altered.")
  if (!is.null(terms)) unclass(settings)[intersect(term_fields, names(settings))]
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

# Returns list(settings, search). `keep_kernel` is for a call that says how to solve with one.
choose_settings <- function(job, values, given, keep_kernel = FALSE) {
  if (given$kernel_given || !is.null(given$poly_order)) {
    tuned <- tune(job, values, given)
    return(list(settings = new_settings(tuned$settings, "mcmc"), search = tuned$search))
  }
  keep_kernel <- keep_kernel || !is.null(c(given$standardize, given$ridge))
  if (keep_kernel || !kernel_is_hopeless(job)) {
    tuned <- choose_main(job, values, given, keep_kernel)
  } else {
    tuned <- list(settings = without_kernel(job, list()), search = data.frame())
  }
  fallbacks <- names(Filter(function(space) !is.null(space$fallback), space_table()))
  list(settings = new_settings(tuned$settings, fallbacks), search = tuned$search)
}

# Terms mean nothing for draws of another dimension, and the fallbacks then grow their own.
settings_for <- function(settings, d, keep_kernel) {
  stale <- !is.null(settings$terms) && !identical(settings$dimension, d)
  if (stale) settings[term_fields] <- NULL
  if (stale || keep_kernel) settings$kernel_idle <- NULL
  settings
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

format_terms <- function(settings) {
  terms <- if (!is.null(settings$terms)) count_of(ncol(settings$terms), "shared term")
  if (isTRUE(settings$kernel_idle)) {
    paste0("The kernel is idle: it adds nothing to ", terms %||% "each quantity's own terms", ".")
  } else if (!is.null(terms)) {
    paste0("With ", terms, ", ", c(settings$joined, 0)[[1]], " of them joined to the kernel.")
  }
}

#' @export
print.stein_settings <- function(x, ...) {
  x <- open_result(x)
  fallbacks <- if (length(x$fallbacks)) paste("Fallbacks:", toString(x$fallbacks))
  writeLines(c(format(x), format_terms(x), fallbacks))
  invisible(x)
}
