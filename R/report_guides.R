# The pages of docs/ that users need, as help topics.

#' Sources of draws
#'
#' One of the guides in [steinsolve-package].
#' @includeRmd docs/inputs.md
#' @name steinsolve-inputs
#' @keywords internal
NULL

#' How estimates are checked
#'
#' One of the guides in [steinsolve-package].
#' @includeRmd docs/checks.md
#' @name steinsolve-checks
#' @keywords internal
NULL

#' The method
#'
#' One of the guides in [steinsolve-package].
#' @includeRmd docs/method.md
#' @name steinsolve-method
#' @keywords internal
NULL

#' The rules behind the defaults
#'
#' One of the guides in [steinsolve-package].
#' @includeRmd docs/rules.md
#' @name steinsolve-rules
#' @keywords internal
NULL

#' Warnings, and what to do about them
#'
#' One of the guides in [steinsolve-package].
#' @includeRmd docs/warnings.md
#' @name steinsolve-warnings
#' @keywords internal
NULL

#' Glossary
#'
#' One of the guides in [steinsolve-package].
#' @includeRmd docs/glossary.md
#' @name steinsolve-glossary
#' @keywords internal
NULL

#' References
#'
#' One of the guides in [steinsolve-package].
#' @includeRmd docs/references.md
#' @name steinsolve-references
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
