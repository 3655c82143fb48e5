# The settings say everything about how the estimates are made, so they can be passed back.

new_settings <- function(model, fallbacks) {
  new_result(c(model, list(fallbacks = fallbacks)), "stein_settings")
}

settings_request <- function(kernel, poly_order, standardize, ridge) {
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

check_settings <- function(settings, request) {
  if (!inherits(settings, "stein_settings")) {
    stop_stein("argument", "`settings` must be the `$settings` of an earlier estimate.")
  }
  if (request$kernel_given || length(unlist(request[c("poly_order", "standardize", "ridge")]))) {
    stop_stein(
      "argument", "Give either `settings`, or `kernel`, `poly_order`, `standardize` and `ridge`."
    )
  }
  open_result(settings)
  checked <- settings_request(
    settings$kernel, settings$poly_order, settings$standardize,
    check_number(settings$ridge, "ridge")
  )
  new_settings(checked[names(checked) != "kernel_given"], settings$fallbacks)
}

# Returns list(settings, search). A request that leaves nothing open is followed to the letter.
choose_settings <- function(job, values, request, progress) {
  polynomial_only <- identical(request$kernel, "none")
  kernel_fixed <- if (polynomial_only) {
    !is.null(request$ridge)
  } else {
    !is.null(request$kernel$lengthscale) && !is.null(request$kernel$order)
  }
  if (kernel_fixed && !is.null(request$poly_order) && !is.null(request$standardize)) {
    model <- request[c("kernel", "poly_order", "standardize")]
    model$ridge <- request$ridge %||% default_ridge
    return(list(settings = new_settings(model, character())))
  }
  tuned <- tune(job, values, request, progress)
  free <- !request$kernel_given && is.null(request$poly_order)
  fallbacks <- c("mcmc", if (free) c("polynomial", "smoother"))
  list(settings = new_settings(tuned$model, fallbacks), search = tuned$search)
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
