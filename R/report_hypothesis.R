#' Probabilities of statements, and Bayes factors for them
#'
#' The posterior probability of a statement about the variables, and its Bayes factor against its
#' opposite. For an equality that is the Savage-Dickey ratio of the posterior's density to the
#' prior's. `vignette("bayes-factors", "steinsolve")` says when that ratio is valid.
#'
#' A statement is comparisons by `<`, `<=`, `>` or `>=`, joined by `&` and `|`, or else one
#' equality. Each side may use the variables, numbers, arithmetic, and `abs()`, `sqrt()`, `exp()`,
#' `expm1()`, `log()`, `log1p()`, `log2()`, `log10()`, `sin()`, `cos()`, `tan()`, `tanh()`,
#' `pmin()`, `pmax()`, `plogis()`, `qlogis()`, `pnorm()` and `qnorm()`, with unnamed arguments.
#' Names such as `r_g[1,Intercept]` and `b_x:z` need no quotes, and a brms coefficient may lack
#' its `b_`.
#'
#' A statement gains most if all its comparisons are of one quantity, as in `"a > 0 & a < 1"`. One
#' that compares several, such as `"a < b & b < c"`, gains little. An equality of a discrete
#' quantity is an event like any other.
#'
#' The prior is read from a fit where that is exact: brms's normal, Student's t and Cauchy priors on
#' population-level coefficients, and rstanarm's normal ones. The statement must be linear in one of
#' those, or in several with normal priors. Intercepts are left out, since both packages put their
#' prior on a centred one.
#'
#' @inheritParams stein_density
#' @param hypothesis Strings, such as `"b_x > 0"`, `"abs(a - b) < 1"` or `"b_x = 0"`.
#' @param prior For each statement, its prior probability. For an equality, the prior's density of
#'   the left side less the right, at zero. `NA` asks for it to be read from the fit. Names are
#'   matched to those of `hypothesis` or to its text, and a statement that is not named gets `NA`.
#' @param level The mass between `lower` and `upper`.
#' @return A data frame with a row for each string. Each column after `hypothesis` has a standard
#'   error, such as `mcse_probability`.
#'   * `estimate`, `lower` and `upper` are the mean and the central interval of the left side less
#'     the right. For a range, such as `"a > 0 & a < 1"` or `"abs(a) < 1"`, they are those of `a`.
#'     They are `NA` if the statement compares several quantities.
#'   * `probability` is that of the statement. For an equality it takes the prior odds as even.
#'   * `bayes_factor` is `NA` if the prior is not known. Where the draws can only bound it there is
#'     a message. The error of an upper bound equals it, and that of a lower bound is infinite.
#' @examples
#' # A normal mean with a N(0, 1) prior, and one observation of 1.5 with unit variance.
#' x <- cbind(mu = rnorm(1000, 0.75, sqrt(0.5)))
#' grad <- (1.5 - x) - x
#' stein_hypothesis(x, c("mu > 0", "mu = 0"), grad = grad, prior = c(0.5, dnorm(0)))
#' dnorm(1.5) / dnorm(1.5, 0, sqrt(2)) # the exact Bayes factor for mu = 0
#' @export
stein_hypothesis <- function(x, hypothesis, ..., prior = NULL, level = 0.95) {
  if (missing(hypothesis) || !is.character(hypothesis) || length(hypothesis) == 0) {
    stop_stein("argument", "`hypothesis` must be one or more strings, such as \"a > 0\".")
  }
  level <- check_interval_level(level)
  prior <- priors_in_order(prior, hypothesis)
  keep_problems({
    asked <- ask_statements(x, ..., hypothesis = hypothesis)
    statements <- asked$statements
    priors <- statement_priors(statements, prior, asked$priors)
    found <- bind_rows(Map(answer_statement, statements, seq_along(statements), priors,
      MoreArgs = list(analysis = asked$analysis)
    ))
    table <- cbind(summarise_quantities(statements, asked$analysis, level), found)
    table <- table[order(startsWith(names(table), "mcse_"))]
    inherit_problems(data.frame(hypothesis = unname(hypothesis), table), asked$analysis)
  })
}

# The `statements`, the `priors` that the fit states, and an `analysis` with a mean for each
# statement: that of its quantity, or failing one, of its indicator. The names are those of `f`, of
# an estimate's quantities and of the draws' variables.
ask_statements <- function(x, ..., hypothesis) {
  subject <- open_subject(x, ...)
  draws <- subject$draws
  given <- if (!is.null(subject$f)) quantity_values(subject$f, draws)
  known <- cbind(given, subject$fit$values, draws$variables)
  statements <- lapply(unname(hypothesis), read_statement, unique(colnames(known)))
  values <- vapply(statements, function(statement) {
    evaluate_arithmetic(statement$quantity %||% statement$whole, known)
  }, known[, 1])
  colnames(values) <- make.unique(hypothesis)
  # An equality that the draws of a discrete quantity meet is an event like any other.
  discrete <- !is_continuous(values[draws$sequence, , drop = FALSE])
  for (j in which(discrete & colSums(values == 0) > 0)) statements[[j]]$equality <- FALSE
  # A quantity of the user's may have taken a variable's name.
  priors <- draws$model$priors %||% new_priors()
  own <- function(name) {
    name %in% colnames(draws$variables) && all(known[, name] == draws$variables[, name])
  }
  priors <- priors[vapply(priors$variable, own, NA), ]
  list(statements = statements, priors = priors, analysis = fresh_means(subject, values))
}

# Named priors go to the statements that have those names, or that text.
priors_in_order <- function(prior, hypothesis) {
  if (!has_own_names(prior)) {
    return(prior)
  }
  by_name <- match(names(hypothesis) %||% rep(NA, length(hypothesis)), names(prior))
  by_text <- match(without_spaces(hypothesis), without_spaces(names(prior)))
  places <- ifelse(is.na(by_name), by_text, by_name)
  if (!all(seq_along(prior) %in% places)) {
    stop_stein(
      "argument", "`prior` names ", name_list(names(prior)[!seq_along(prior) %in% places]),
      ". Name each prior once, by its hypothesis's name or text, or use `unname()`."
    )
  }
  unname(prior[places])
}

# For each statement its prior probability, or for an equality its prior density, or NA.
statement_priors <- function(statements, given, priors) {
  given <- given %||% NA
  if (!(is.numeric(given) || all(is.na(given))) || !length(given) %in% c(1, length(statements))) {
    stop_stein("argument", "`prior` must be one number, or one for each hypothesis.")
  }
  given <- rep_len(as.double(given), length(statements))
  most <- ifelse(from_each(statements, "equality", NA), Inf, 1)
  if (any(given <= 0 | given >= most, na.rm = TRUE)) {
    stop_stein("argument", "`prior` must be positive, and below 1 where it is a probability.")
  }
  found <- ifelse(is.na(given), vapply(statements, read_prior, 1, priors), given)
  found[found <= 0 | found >= most] <- NA
  if (anyNA(found)) {
    inform_stein(
      "There is no Bayes factor for ", name_list(from_each(statements, "text", "")[is.na(found)]),
      ", since the prior is flat, unknown or depends on other parameters. If it is proper, pass ",
      "as `prior` the statement's prior probability, or for `=` the prior's density at the point."
    )
  }
  found
}

read_prior <- function(statement, priors) {
  prior <- if (!is.null(statement$quantity)) linear_prior(statement$quantity, priors)
  if (is.null(prior)) {
    NA_real_
  } else if (statement$equality) {
    prior_density(prior, 0)
  } else {
    masses <- diff(c(0, prior_below(prior, statement$thresholds), 1))
    sum(masses[statement$holds(stretch_points(statement$thresholds))])
  }
}

answer_statement <- function(statement, column, prior, analysis) {
  analysis <- with_means(analysis[c("sample", "plan", "problems")], analysis$table, column)
  if (statement$equality) {
    found <- estimate_point_densities(analysis, 0)
    factor <- c(found$estimate, found$se) / prior
    chances <- 1 / (1 + 1 / pmax(factor[[1]] + c(0, -factor[[2]], factor[[2]]), 0))
    probability <- c(chances[[1]], max(abs(chances - chances[[1]])))
  } else {
    found <- statement_probability(statement, analysis)
    probability <- c(found$estimate, found$se)
    factor <- posterior_odds(found, statement$text) * (1 - prior) / prior
  }
  data.frame(
    probability = probability[[1]], bayes_factor = factor[[1]],
    mcse_probability = probability[[2]], mcse_bayes_factor = factor[[2]]
  )
}

statement_probability <- function(statement, analysis) {
  if (!is.null(statement$quantity)) {
    found <- ask_each(analysis, function(variables) find_statement(variables, statement))
    return(withhold_plain(found, statement$text, "probabilities", analysis))
  }
  found <- analysis$table$estimates
  # The indicator's mean, which may miss all that the run has not seen.
  found$se <- max(found$se, (found$mcmc_se %in% 0) * 3 / 2 * unseen_mass(analysis$sample))
  replace(found, "estimate", clamp(found$estimate, 0:1))
}

# The odds and their error. A probability within two errors of 0 or 1 only bounds them.
posterior_odds <- function(found, text) {
  p <- found$estimate
  smaller <- min(p, 1 - p)
  if (!isTRUE(smaller < 2 * found$se)) {
    return(c(p / (1 - p), found$se / pmax((1 - p)^2, tiny)))
  }
  inform_stein(
    "The draws cannot tell the probability of `", text, "` from ", round(p), ", so any Bayes ",
    "factor for it is only ", if (p > 1 / 2) "a lower" else "an upper", " bound."
  )
  odds <- (smaller + 2 * found$se) / max(1 - smaller - 2 * found$se, tiny)
  if (p > 1 / 2) c(1 / odds, Inf) else c(odds, odds)
}

# The mean and the interval of each statement's quantity, with their errors.
summarise_quantities <- function(statements, analysis, level) {
  probs <- (1 + c(-1, 1) * level) / 2
  ends <- quantile_answers(analysis, probs)
  table <- cbind(
    analysis$table$estimates$estimate, matrix(ends$estimate, ncol = 2, byrow = TRUE),
    analysis$table$estimates$se, matrix(ends$se, ncol = 2, byrow = TRUE)
  )
  table[lengths(lapply(statements, `[[`, "quantity")) == 0, ] <- NA
  names <- c("estimate", "lower", "upper")
  stats::setNames(as.data.frame(table), c(names, paste0("mcse_", names)))
}
