#' Estimate posterior expectations
#'
#' Estimates posterior means from MCMC draws and the gradients of the log density, usually far
#' more accurately than their plain average, with a standard error for each. Any setting that is
#' left out is chosen by cross-validation.
#'
#' @section The quantities:
#' `f` may be any of these, or a named list that mixes them:
#'
#' * Variable names. `"theta"` stands for all its elements.
#' * A one-sided formula, such as `~ exp(b_x)` or `list(gap = ~ a - b)`. It is evaluated for one
#'   draw at a time, and a bare `theta` is the array of its elements, as in `~ max(theta)`. Names
#'   such as `r_g[1,Intercept]` and `b_x:z` need no quotes; put any that R cannot parse in
#'   backticks. Other names are looked up where the formula was written.
#' * A function of one named draw.
#' * Values with one row per draw: a vector, a matrix, an `rvar`, or an array with the draws first.
#'   brms's `ranef()`, `coef()` and `VarCorr()` give such arrays with `summary = FALSE`.
#' * The result of `brms::hypothesis()`. Each quantity is a statement's left side less its right,
#'   under brms's label. [stein_hypothesis()] gives the statement's probability.
#' * A grid or contrasts from emmeans, on the scale that its `type` asks for.
#'
#' A summary, such as that of `conditional_effects()`, holds no draws. See [stein_fitted()].
#'
#' @section Bookkeeping:
#' brms's `lprior`, `prior_*` and `disc`, and rstanarm's `mean_PPD` and `_NEW_` levels, keep their
#' rows in every table. They raise no warning unless nothing else is asked for. Printing and plots
#' pass over them, and over the model's constants, unless `max_rows` or `variables` asks for them.
#'
#' @section The two estimators:
#' Both fit `f` by a constant plus a function whose posterior mean is zero. The `"point"` estimate
#' is that constant, a weighted sum of the values of `f`. The `"control_variate"` estimate fits the
#' function on nine tenths of the draws and averages `f` less a multiple of it over the other tenth,
#' for each tenth in turn. It has less bias and, usually, more variance.
#'
#' @section What is chosen:
#' Each quantity is regressed on several sets of such functions in turn, until its standard error
#' meets the `tolerance` of [stein_control()]. Cross-validation then blends the fits, and the MCMC
#' average is reported where they do no better. [steinsolve-method] gives the steps.
#'
#' In a mixed model, the effects are first found from the gradients and integrated out, which leaves
#' a problem in the few scales and correlations. This serves those, and anything linear in the
#' effects, such as a group's own coefficient or a fitted value.
#'
#' Then come sparse vector fields, polynomials, a kernel, and a few terms of each quantity's own.
#' The kernel's fit is called the main solve, and the others are its fallbacks. Its length scale,
#' operator order, polynomial order, standardising and ridge are the settings, which are searched
#' for even if no quantity needs the kernel.
#'
#' Giving `kernel` or `poly_order` leaves only the MCMC average as a fallback. The settings are
#' *given in full* if a kernel's family and length scale, `poly_order` and `standardize` are all
#' given, or with `kernel = "none"` the last two and a `ridge`. There is then no search and no
#' fallback.
#'
#' @section What is checked:
#' The draws must satisfy Stein's identity, which says that those functions have mean zero. A log
#' density must change by the integral of the gradients. Stan fits and files carry their log
#' density; otherwise pass `log_density`, or leave an `lp__` column in `x`. If either check fails
#' there is a warning, and `trust` decides what is reported. [steinsolve-warnings] lists the other
#' warnings, and [steinsolve-checks] the tests.
#'
#' Nothing can see **a mode that the chains missed**. Without a log density, a jump or a gradient
#' error that moves the mean by less than the Monte Carlo error gives a precise estimate for another
#' posterior. See `vignette("limits", "steinsolve")`.
#'
#' @param x Draws or a fitted model: anything that [stein_draws()] takes.
#' @param f The quantities; see the section below. By default, every variable.
#' @param grad The gradients, as in [stein_draws()]. Stan fits need none.
#' @param ... Passed to [stein_draws()], such as `lower`, `log_density` or `data`.
#' @param estimator `"point"` or `"control_variate"`.
#' @param kernel A [stein_kernel()], or `"none"` for the polynomial control variate alone. That is
#'   regularised when its basis is large, by a `ridge` relative to each polynomial's mean square.
#' @param precond A [stein_precond()]. For the Nystrom solver, its `rank` is the number of
#'   landmarks.
#' @param poly_order,standardize As in [stein_solve()].
#' @param control A [stein_control()].
#' @param settings The `$settings` of an earlier estimate, to use again without a search.
#' @param trust What to report when the draws and the gradients disagree. `"both"` gives the MCMC
#'   average, with a standard error that reaches the Stein estimate. `"gradients"` keeps the Stein
#'   estimate, for burn-in and approximate samplers. An entry that the gradients cannot correct is
#'   then `NA`, with a warning. Settings that are given in full keep the Stein estimate too.
#' @return A `stein_estimate`, with [methods][stein_estimate-methods] for `coef()`,
#'   `as.data.frame()`, `confint()`, `weights()`, `summary()`, [predict()][predict.stein_estimate]
#'   and [plot()][plot.stein_estimate], and for [fixef(), ranef(), vcov()][stein_estimate-effects]
#'   and [tidy()][tidy.stein_estimate]. Its fields include
#' * `errors`: the five components of each standard error; see [steinsolve-method].
#' * `collapsed`: the numbers of scales, correlations and effects, if effects were integrated out.
#' * `sigma` and `sigma_mcmc`: the worst-case errors of the solve's weights and of equal weights.
#'   They are not error bars. Where `sigma_restricted` is `TRUE`, for the largest problems, they
#'   are taken over the Nystrom solver's restricted space; without a kernel they are `NA`. Where
#'   `settings$kernel_idle` is `TRUE` the kernel only measures the weights, and did not choose them.
#' * `solver`, `iterations` (0 unless the solver iterates), `converged` and `trace`.
#' * `settings`, and `search`: the held-out error of all that was tried.
#' * `tolerance`: that of `control`, which later summaries of this estimate follow too.
#' * `problems`: the text of each warning, named by its kind.
#' * `draws`: the [stein_draws()].
#' @examples
#' testbed <- stein_testbed(n_draws = 2000)
#' fit <- stein_estimate(testbed$x, grad = testbed$grad)
#' fit
#'
#' # A posterior predictive probability, reusing the solve
#' predict(fit, f = function(x) plogis(sum(x * c(1, 0.9, 0.4, -1))))
#' @export
stein_estimate <- function(x, f = NULL, grad = NULL, ...,
                           estimator = c("point", "control_variate"), kernel = NULL,
                           precond = NULL, poly_order = NULL, standardize = NULL,
                           control = stein_control(), settings = NULL,
                           trust = c("both", "gradients")) {
  keep_problems({
    request <- new_request(
      x, f, grad, ...,
      estimator = estimator, kernel = kernel, precond = precond, poly_order = poly_order,
      standardize = standardize, control = control, settings = settings, trust = trust
    )
    values <- quantity_values(request$f, request$sample$draws)
    analysis <- new_analysis(request$sample, request$plan, values)
    table <- tabulate_means(analysis)
    new_estimate(table, describe_solve(analysis$sample, analysis$plan), analysis)
  })
}

#' Estimate new quantities from an earlier solve
#'
#' Reuses the settings and the weights, so there is no search and no iteration. The held-out fits
#' behind the standard errors, and any fallbacks, are computed for the new quantities.
#'
#' @param object A [stein_estimate()].
#' @param f The quantities, as in [stein_estimate()].
#' @param ... Must be empty.
#' @return A `stein_estimate` of the new quantities.
#' @examples
#' x <- cbind(a = rnorm(300), b = rnorm(300))
#' fit <- stein_estimate(x, grad = -x)
#' predict(fit, f = function(x) c(cosine = cos(x[["a"]]))) # the truth is exp(-1 / 2)
#' @importFrom stats predict
#' @export
predict.stein_estimate <- function(object, f = NULL, ...) {
  check_no_dots(...)
  fit <- open_result(object)
  keep_problems({
    analysis <- reopen_analysis(fit, quantity_values(f, fit$draws))
    new_estimate(tabulate_means(analysis, fit), unclass(fit), analysis)
  })
}
