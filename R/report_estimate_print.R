#' @rdname stein_estimate-methods
#' @export
print.stein_estimate <- function(x, max_rows = 20, ...) {
  warn_of_dots(...)
  x <- open_result(x)
  writeLines(c(estimate_heading(x), ""))
  print_estimates(x$estimates, background_names(x$values, x$draws), max_rows, !missing(max_rows))
  writeLines(c("", estimate_footer(x)))
  invisible(x)
}

#' @export
print.summary.stein_estimate <- function(x, max_rows = 100, ...) {
  warn_of_dots(...)
  x <- open_result(x)
  writeLines(c(x$heading, ""))
  print_estimates(x$estimates, x$background, max_rows, !missing(max_rows))
  limits <- intersect(names(limit_advice), x$estimates$limited_by)
  advice <- paste0("  ", limits, ": ", limit_advice[limits])
  writeLines(c(
    if (length(limits)) c("", "What limits the estimates:", advice),
    "", if (x$searched) "Settings chosen by cross-validation:" else "Settings as given:",
    paste0("  ", c(format(x$settings), format_terms(x$settings))),
    if (x$searched) "Pass `settings = fit$settings` to skip the search and keep the fallbacks.",
    "", x$footer
  ))
  invisible(x)
}

limit_advice <- c(
  monte_carlo = "the noise that the fit leaves. More draws would help.",
  optimism = "the disagreement between the fits. More draws would help.",
  tail = "what the run has not seen. More draws, or better mixing, would help.",
  modes = "the shares of separate modes. More moves between them would help.",
  input = "the input's digits or faults. More draws would not help.",
  floor = "nothing that matters. No smaller error is claimed, unless `tolerance` asks for it."
)

estimate_heading <- function(x) {
  n <- nrow(x$draws$x)
  paste0(
    "Stein ", sub("_", "-", x$estimator), " estimates from ", count_of(n, "draw"),
    if (x$distinct < n) paste0(" (", format(x$distinct, big.mark = ","), " distinct)"),
    " in ", count_of(ncol(x$draws$x), "dimension")
  )
}

problem_labels <- c(
  identity = "the gradients break Stein's identity", chains = "the chains disagree",
  density = "the gradients do not match the log density", order = "the rows are out of order",
  divergent = "there were divergent transitions", tails = "some quantities have very heavy tails",
  rounding = "the draws are coarsely rounded", modes = "the draws lie in separate modes",
  constants = "the log density lacks constants", flat = "some priors are flat",
  fragile = "the draws show too little of the posterior", response = "the responses differ",
  short = "the run is too short or too slow", warmup = "the draws seem to include warm-up",
  support = "too few draws lie beyond some quantiles", withheld = "some entries are withheld",
  nonfinite = "some variables are not finite", truncated = "a file was cut short",
  dialect = "JAGS and nimble read the model differently", convergence = "the solver stopped early",
  breakdown = "the solver broke down", region = "some highest-density regions are not one interval",
  improper = "the posterior looks improper", approximate = "the draws are only an approximation's"
)

estimate_footer <- function(x) {
  solver <- c(direct = "Direct solve", pcg = "Conjugate gradients", nystrom = "Nystrom solver")
  c(
    if (isTRUE(x$settings$kernel_idle)) {
      "Sparse vector fields served in place of the kernel."
    } else if (!is.na(x$sigma)) {
      sprintf(
        "Worst-case error sigma%s: %.3g, against %.3g for equal weights",
        if (x$sigma_restricted) " (restricted space)" else "", x$sigma, x$sigma_mcmc
      )
    },
    paste0(solver[[x$solver]], ": ", convergence_line(x)),
    estimate_notes(x), sprintf("Caution: %s; see `$problems`.", problem_labels[names(x$problems)])
  )
}

estimate_notes <- function(x) {
  found <- Filter(function(count) count > 0, x[["collapsed"]])
  found <- unlist(Map(count_of, found, names(found)))
  c(
    if (length(found)) {
      hubs <- paste(utils::head(found, -1), collapse = " and ")
      paste0("Collapsed onto ", hubs, "; ", found[["effect"]], " integrated out.")
    },
    if (x$draws$unconstrained) "The variables are on Stan's unconstrained scale.",
    if (x$rounding_limits && can_add_digits(x$draws)) {
      "The draws' rounding limits some estimates; write more digits (in CmdStan, `sig_figs`)."
    }
  )
}

two_digits <- function(values) vapply(signif(values, 2), format, "", scientific = 1)

# The rows outside the `background`, or all if that leaves none.
foreground_rows <- function(names, background) {
  hidden <- names %in% background
  which(!hidden | all(hidden))
}

# The background comes last, and only for a user who has `asked` for a number of rows.
printed_rows <- function(names, background, max_rows, asked) {
  rows <- foreground_rows(names, background)
  if (asked) rows <- union(rows, seq_along(names))
  utils::head(rows, max_rows)
}

print_estimates <- function(table, background, max_rows, asked) {
  shown <- table[printed_rows(table$variable, background, max_rows, asked), ]
  plain <- is_plain(shown)
  shown$estimate <- mark_plain(to_precision(shown$estimate, shown$se), plain)
  shown$mcmc_mean <- to_precision(shown$mcmc_mean, shown$mcmc_se)
  for (column in intersect(c("se", "mcmc_se", "gain"), names(shown))) {
    shown[[column]] <- two_digits(shown[[column]])
  }
  print(shown, row.names = FALSE)
  writeLines(table_notes(nrow(table) - nrow(shown), plain))
}

# Whether each of some means that vary is the plain average.
is_plain <- function(table) (table$estimate == table$mcmc_mean & table$se > 0) %in% TRUE

mark_plain <- function(text, plain) if (any(plain)) paste0(text, ifelse(plain, "*", " ")) else text

table_notes <- function(omitted, plain) {
  c(
    character(), if (omitted > 0) paste("...", omitted, "more; see `as.data.frame()`."),
    if (any(plain)) "* The plain draws' own answer, which the gradients did not improve."
  )
}

# As many digits as the standard error supports, and one more.
to_precision <- function(values, se) {
  digits <- floor(log10(abs(values))) - floor(log10(se)) + 2
  digits <- pmin(pmax(ifelse(is.finite(digits), digits, 7), 2), 10)
  as.character(Map(function(value, digits) {
    plain <- isTRUE(abs(value) >= 1e-4 && abs(value) < 1e9)
    text <- formatC(value, digits, format = if (plain) "fg" else "g", flag = "#")
    sub("[.](e|$)", "\\1", trimws(text))
  }, values, digits))
}
