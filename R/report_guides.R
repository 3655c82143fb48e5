# The pages of docs/ that users need, as help topics.

#' Sources of draws
#'
#' One of the guides in [steinsolve-package].
#' @includeRmd docs/inputs.md
#' @name steinsolve-inputs
#' @keywords internal
NULL

#' Checks and warnings
#'
#' One of the guides in [steinsolve-package].
#' @includeRmd docs/checks.md
#' @name steinsolve-checks
#' @keywords internal
NULL

#' The rules behind the defaults
#'
#' One of the guides in [steinsolve-package].
#' @includeRmd docs/method.md
#' @name steinsolve-method
#' @keywords internal
NULL

#' Measured accuracy
#'
#' One of the guides in [steinsolve-package].
#' @includeRmd docs/accuracy.md
#' @name steinsolve-accuracy
#' @keywords internal
NULL

#' Measured performance
#'
#' One of the guides in [steinsolve-package].
#' @includeRmd docs/performance.md
#' @name steinsolve-performance
#' @keywords internal
NULL

#' ZVCV's calls, translated
#'
#' One of the guides in [steinsolve-package].
#' @includeRmd docs/zvcv.md
#' @name steinsolve-zvcv
#' @keywords internal
NULL
