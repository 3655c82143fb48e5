#' Read an estimate
#'
#' @param x,object A [stein_estimate()].
#' @param variable The name of one quantity.
#' @param parm The quantities wanted, by name or position; all by default.
#' @param level The confidence level.
#' @param max_rows The most quantities to print. Bookkeeping, such as brms's `lprior`, is printed
#'   only if this is given, and then last.
#' @param row.names,optional As in [as.data.frame()].
#' @param ... Ignored, with a warning.
#' @return
#' * `coef()`: the named estimates.
#' * `as.data.frame()`: the columns `variable`, `estimate`, `se`, `mcmc_mean` and `mcmc_se`.
#' * `confint()`: intervals for the Monte Carlo error of each posterior mean. They are not
#'   credible intervals, and the matrix says so when it prints. For those, see [stein_summary()].
#' * `weights()`: one weight per draw. With `variable`, they reproduce that quantity's point
#'   estimate. Without it they are the main solve's, which most quantities do not use alone. For a
#'   discrete state that was summed out, they apply to its conditional mean.
#' * `summary()`: the table with each quantity's `gain`, the estimated factor by which its squared
#'   error falls, the fits that served it as `method`, the first one's number of `terms`, and the
#'   component of its standard error that it is `limited_by`, or `"floor"`. It prints with what
#'   would help, and with the settings that were used. `as.data.frame()` gives its table.
#' @examples
#' x <- cbind(a = rnorm(300), b = rnorm(300))
#' fit <- stein_estimate(x, f = cbind(wave = cos(x[, 1]), tail = x[, 2] > 1), grad = -x)
#' summary(fit)
#' confint(fit)
#' sum(weights(fit, "tail") * (x[, 2] > 1))
#' @name stein_estimate-methods
NULL

#' @rdname stein_estimate-methods
#' @importFrom stats coef
#' @export
coef.stein_estimate <- function(object, ...) {
  warn_of_dots(...)
  table <- as.data.frame(object)
  stats::setNames(table$estimate, table$variable)
}

# nolint start: object_name_linter. The generic names this argument.
#' @rdname stein_estimate-methods
#' @export
as.data.frame.stein_estimate <- function(x, row.names = NULL, optional = FALSE, ...) {
  as_result_frame(open_result(x)$estimates, row.names, ...)
}

#' @export
as.data.frame.summary.stein_estimate <- as.data.frame.stein_estimate
# nolint end

#' @rdname stein_estimate-methods
#' @importFrom stats confint
#' @export
confint.stein_estimate <- function(object, parm, level = 0.95, ...) {
  warn_of_dots(...)
  level <- check_interval_level(level)
  table <- as.data.frame(object)
  tails <- c(1 - level, 1 + level) / 2
  intervals <- table$estimate + outer(table$se, stats::qnorm(tails))
  dimnames(intervals) <- list(table$variable, paste(signif(100 * tails, 4), "%"))
  if (!missing(parm)) {
    if (is.character(parm)) parm <- select_variables(parm, table$variable, "parm")
    intervals <- intervals[parm, , drop = FALSE]
  }
  structure(intervals, class = c("stein_confint", class(intervals)))
}

#' @export
print.stein_confint <- function(x, ...) {
  writeLines("Monte Carlo intervals for the posterior means. These are not credible intervals.")
  print(unclass(x), ...)
  writeLines("For credible intervals, call `quantile(x, c(0.025, 0.975))` or `stein_summary(x)`.")
  invisible(x)
}

#' @rdname stein_estimate-methods
#' @export
weights.stein_estimate <- function(object, variable = NULL, ...) {
  warn_of_dots(...)
  object <- open_result(object)
  if (is.null(variable)) {
    return(object$candidate_weights[, 1])
  }
  column <- select_variables(variable, colnames(object$shares), "variable")
  if (length(column) != 1) stop_stein("argument", "`variable` must name one quantity.")
  shares <- object$shares[, column]
  shared <- seq_len(ncol(object$candidate_weights))
  own <- sum(shares[-shared]) * (object$own_weights[[column]] %||% 0)
  drop(object$candidate_weights %*% shares[shared]) + own
}

#' @rdname stein_estimate-methods
#' @export
summary.stein_estimate <- function(object, ...) {
  warn_of_dots(...)
  object <- open_result(object)
  table <- object$estimates
  table$gain <- ifelse(table$se > 0, (table$mcmc_se / table$se)^2, NA_real_)
  kinds <- rownames(object$shares)
  table$method <- unname(apply(object$shares, 2, function(share) {
    paste(unique(kinds[order(-share)[seq_len(sum(share > 0))]]), collapse = " + ")
  }))
  table$terms <- object$terms
  errors <- object$errors %||% unknown_errors(nrow(table))
  spreads <- column_sizes(object$values)$size / sqrt(nrow(object$values) - 1)
  floor <- floor_share(tolerance_of(object)) * spreads
  table$limited_by <- as.character(limiting_component(errors, floor))
  parts <- list(
    estimates = table, settings = object$settings, searched = !is.null(object$search),
    heading = estimate_heading(object), footer = estimate_footer(object),
    background = background_names(object$values, object$draws)
  )
  new_result(parts, "summary.stein_estimate")
}
