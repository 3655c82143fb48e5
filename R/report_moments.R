#' Posterior variances, covariances and probabilities
#'
#' Moments reuse the solve of an estimate, as [predict()][predict.stein_estimate] does.
#' Probabilities are found as for [quantile()][quantile.stein_estimate]. Signed weights can give a
#' negative variance, a probability outside `[0, 1]` or a correlation beyond 1; the plain MCMC value
#' and its error are then reported in its place.
#'
#' @param fit A [stein_estimate()].
#' @param what `"sd"`, `"variance"`, or `"covariance"` for every pair, variances included.
#' @param variables Names of the estimate's quantities; all of them by default.
#' @param above,below The probability is that of `above < value <= below`. One number, or one per
#'   variable.
#' @return A data frame with `variable`, `estimate`, `se`, and the plain draws' `mcmc_mean` and
#'   `mcmc_se`. Covariances name the second quantity in `with`. A probability that the draws put at
#'   0 or 1 gets a message, and the standard error `1.5 / ESS`, so that its interval covers what
#'   they could miss.
#' @examples
#' x <- cbind(a = rnorm(500), b = rnorm(500, sd = 2))
#' fit <- stein_estimate(x, grad = cbind(-x[, 1], -x[, 2] / 4))
#' stein_moments(fit, "sd")
#' stein_moments(fit, "covariance")
#' stein_probability(fit, "a", above = 1) # the truth is 0.1587
#' @export
stein_moments <- function(fit, what = c("sd", "variance", "covariance"), variables = NULL) {
  what <- check_choice(what, c("sd", "variance", "covariance"), "what")
  analysis <- resume_analysis(fit)
  values <- estimate_values(analysis$fit, variables)
  warn_of_spreads(analysis, values)
  q <- ncol(values)
  pairs <- cbind(seq_len(q), seq_len(q))
  if (what == "covariance") {
    check_memory(q^2 * nrow(values) * n_folds / 2, "All the covariances", "Name fewer `variables`")
    pairs <- monomials(q, 2)
  }
  answers <- estimate_moments(analysis, values, pairs, what == "sd")[answer_columns]
  defined <- is.finite(colSums(values))
  check_finite(
    as.matrix(answers[defined[pairs[, 1]] & defined[pairs[, 2]], ]), "The variables' products",
    "Rescale the variables."
  )
  names <- list(variable = colnames(values)[pairs[, 1]], with = colnames(values)[pairs[, 2]])
  data.frame(names[c(TRUE, what == "covariance")], answers)
}

# Returns the text of the warning, if there is one.
warn_of_spreads <- function(analysis, values) {
  problem <- diagnose_tails(analysis$sample, values, "standard deviation")
  if (!is.null(problem)) warn_stein("tails", problem)
  problem
}

# The answers for the covariances of some `pairs` of columns, which include each column with itself.
# With `root`, for their square roots. Only the pairs that are `fitted` get a Stein estimate.
estimate_moments <- function(analysis, values, pairs, root, fitted = TRUE) {
  # The error of the mean enters only at second order. At unit scale no product overflows.
  centred <- centre_columns(values, coef(analysis$fit)[colnames(values)])
  unit <- pmax(apply(abs(centred), 2, max), .Machine$double.xmin)
  centred <- unname(scale_columns(centred, 1 / unit))
  entries <- product_entries(analysis, values, centred, pairs, rep_len(fitted, nrow(pairs)))

  own <- pairs[, 1] == pairs[, 2]
  policy <- new_policy(analysis$fit)
  variance <- choose_answers(entries[own, ], policy, list(.Machine$double.xmin, Inf))$estimate
  limit <- sqrt(pmax(variance[pairs[, 1]] * variance[pairs[, 2]], 0))
  reach <- ifelse(own, Inf, limit + 2 * standard_error(entries))
  answers <- choose_answers(entries, policy, list(ifelse(own, .Machine$double.xmin, -reach), reach))
  answers$estimate <- clamp(answers$estimate, list(-limit, ifelse(own, Inf, limit)))
  if (root) answers <- square_root(answers)
  scaled <- setdiff(names(answers), "plain")
  answers[scaled] <- answers[scaled] * unit[pairs[, 1]] * if (root) 1 else unit[pairs[, 2]]
  answers
}

# The plain moments are about the plain means. The pilot is the products of the variables' own
# pilot, since a square can be hard to tell from noise.
product_entries <- function(analysis, values, centred, pairs, fitted) {
  sample <- analysis$sample
  products_of <- function(x, kept) {
    x[, pairs[kept, 1], drop = FALSE] * x[, pairs[kept, 2], drop = FALSE]
  }
  products <- products_of(centre_columns(centred), TRUE)
  varies <- is_varying(products)
  entries <- gather_entries(products)
  plain <- new_quantities(sample, products[, varies, drop = FALSE])
  entries[varies, ] <- plain_entries(sample, plain, analysis$fit$misfit)
  fitted <- fitted & varies
  if (any(fitted)) {
    products <- products_of(centred, fitted)
    places <- matrix(match(pairs[fitted, ], pilot_columns(sample, values)), ncol = 2)
    pilot <- order(pmax(places[, 1], places[, 2]), pmin(places[, 1], places[, 2]), na.last = NA)
    pilot <- utils::head(if (length(pilot)) pilot else seq_len(ncol(products)), batch_size(sample))
    collapsed <- collapsed_sample(sample, analysis$fit$settings$fallbacks)
    forms <- find_forms(collapsed, centred, sample$rows)
    controls <- product_controls(collapsed, forms, pairs[fitted, , drop = FALSE])
    batches <- batch_quantities(sample, products, pilot)
    stacked <- stack_batches(analysis, products, batches, controls)
    entries[fitted, stein_columns] <- gather_entries(products, stacked)[stein_columns]
  }
  entries
}

square_root <- function(answers) {
  for (part in list(c("estimate", "se", error_components), c("mcmc_mean", "mcmc_se"))) {
    root <- sqrt(pmax(answers[[part[[1]]]], 0))
    answers[part] <- answers[part] / (2 * pmax(root, .Machine$double.xmin))
    answers[[part[[1]]]] <- root
  }
  answers
}
