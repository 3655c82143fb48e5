#' steinsolve: accurate posterior expectations from draws and gradients
#'
#' Start with [stein_summary()] or [stein_estimate()], or with `vignette("steinsolve")`.
#'
#' @section Guides:
#' * [steinsolve-method]: the idea, the estimator and its standard error.
#' * [steinsolve-warnings]: each warning, its cause and what to do.
#' * [steinsolve-glossary] and [steinsolve-references].
#' * [steinsolve-inputs]: sources of draws, the versions and platforms tried, awkward input.
#' * [steinsolve-rules] and [steinsolve-checks]: the details of each default and each check.
#' * [steinsolve-accuracy] and [steinsolve-performance]: measured gain, coverage, speed and memory.
#' * [steinsolve-zvcv]: ZVCV's calls, translated.
#'
#' @section Options:
#' * `steinsolve.threads`: the number of threads. The default is one for each core, within a
#'   container's CPU quota, `OMP_NUM_THREADS` and `OMP_THREAD_LIMIT`, and at most 2 under
#'   `R CMD check`. A forked child, as in [parallel::mclapply()], always uses one. With the
#'   package's own algebra, results do not depend on the number. With R's BLAS their last digits
#'   may, and setting this option also changes which algebra is the default.
#' * `steinsolve.simd`: forces `"avx512"`, `"avx2"`, `"neon"` or `"portable"`. The default is the
#'   fastest that the processor has; see [stein_info()].
#' * `steinsolve.algebra`: `"blas"` gives large products and factorisations to R's BLAS and LAPACK,
#'   and `"own"` keeps them in the package. The default is `"blas"` with Accelerate, MKL or Arm's
#'   libraries, and with OpenBLAS or BLIS on the portable path, unless `steinsolve.threads` is set.
#'   A forked child always uses `"own"`.
#' * `steinsolve.memory_limit`: the most bytes that one step may ask for, `4e9` by default. A
#'   larger request is refused before any of it is allocated. An estimate also lets R hold up to
#'   400 MB of garbage, to save time in collecting it, but never more than a tenth of this limit.
#'   `gc()` counts that room as used.
#'
#' @section Conditions:
#' Errors inherit from `steinsolve_error`, and have a class `steinsolve_error_<kind>` with one of
#' the kinds `argument`, `shape`, `nonfinite`, `too_few_draws`, `degenerate`, `bounds`, `weighted`,
#' `function`, `gradient`, `density`, `stan`, `model`, `file`, `memory`, `cluster` and `format`.
#'
#' Warnings inherit from `steinsolve_warning`, and [steinsolve-warnings] lists their kinds. Messages
#' have the class `steinsolve_message`.
#'
#' @section Stored results:
#' Results are plain lists and data frames, which survive [saveRDS()]. The lists have a
#' `format_version` of 3. Every earlier format is read; a newer one is refused with an error.
#'
#' @useDynLib steinsolve, .registration = TRUE, .fixes = "C_"
#' @keywords internal
"_PACKAGE"
