#' The instructions, threads and BLAS in use
#'
#' @return A list with `simd` (the vector instructions in use), `simd_available` (those that
#'   `options(steinsolve.simd = )` accepts here), `threads`, `openmp` (whether the package was
#'   built with it), `blas` and `lapack`.
#' @seealso [steinsolve-package] for the options.
#' @examples
#' stein_info()
#' @export
stein_info <- function() {
  libraries <- list(blas = extSoftVersion()[["BLAS"]], lapack = La_library())
  structure(c(.Call(C_machine, machine()), libraries), class = "stein_info")
}

#' @export
print.stein_info <- function(x, ...) {
  writeLines(c(
    paste0("Instructions: ", x$simd, " (available: ", toString(x$simd_available), ")"),
    paste0("Threads:      ", x$threads, if (!x$openmp) " (built without OpenMP)"),
    paste0("BLAS:         ", x$blas),
    paste0("LAPACK:       ", x$lapack)
  ))
  invisible(x)
}

# What every C entry point is told about the options.
machine <- function() {
  list(threads = requested_threads(), simd = requested_simd())
}

requested_threads <- function() {
  threads <- getOption("steinsolve.threads")
  if (!is.null(threads)) {
    return(check_count(threads, "steinsolve.threads", most = 1024))
  }
  under_check <- any(nzchar(Sys.getenv(c("_R_CHECK_LIMIT_CORES_", "_R_CHECK_PACKAGE_NAME_"))))
  if (under_check) min(2L, .Call(C_machine, list())$threads) else 0L
}

requested_simd <- function() {
  path <- getOption("steinsolve.simd")
  if (is.null(path)) {
    return(0L)
  }
  available <- .Call(C_machine, list())$simd_available
  match(check_choice(path, available, "steinsolve.simd"), available) - 1L
}
