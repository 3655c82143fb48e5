#' steinsolve: accurate posterior expectations from draws and gradients
#'
#' Start with [stein_summary()] or [stein_estimate()], or with `vignette("steinsolve")`.
#'
#' @section Options:
#' * `steinsolve.threads`: the number of threads. The default is OpenMP's, but at most 2 under
#'   `R CMD check`. A forked child, as in [parallel::mclapply()], always uses one.
#' * `steinsolve.simd`: forces `"avx512"`, `"avx2"` or `"portable"`. The default is the fastest
#'   that the processor has; see [stein_info()].
#' * `steinsolve.memory_limit`: the most bytes that one step may ask for, `4e9` by default. A
#'   larger request is refused before any of it is allocated.
#'
#' @section Conditions:
#' Errors inherit from `steinsolve_error`, and have a class `steinsolve_error_<kind>` with one of
#' the kinds `argument`, `shape`, `nonfinite`, `too_few_draws`, `degenerate`, `bounds`, `weighted`,
#' `function`, `gradient`, `stan`, `file`, `memory`, `cluster` and `format`.
#'
#' Warnings inherit from `steinsolve_warning`, and have a class `steinsolve_warning_<kind>` with
#' one of the kinds `identity`, `density`, `modes`, `rounding`, `order`, `chains`, `divergent`,
#' `tails`, `support`, `nonfinite`, `convergence`, `breakdown` and `truncated`. Messages have the
#' class `steinsolve_message`.
#'
#' @section Stored results:
#' Results are plain lists and data frames, which survive [saveRDS()]. The lists have a
#' `format_version`, now 2. Every earlier format is read; a newer one is refused with an error.
#'
#' @references Liu, Kanagawa, Fisher, Briol and Oates (2025). Fast Approximate Solution of Stein
#'   Equations for Post-Processing of MCMC. \doi{10.48550/arXiv.2501.06634}
#' @useDynLib steinsolve, .registration = TRUE, .fixes = "C_"
#' @keywords internal
"_PACKAGE"
