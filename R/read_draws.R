#' Gather draws and their gradients
#'
#' Every other function reads its draws by this one, and so takes the same input.
#'
#' @section Draws from any sampler:
#' `x` may be a vector, a matrix, a data frame, an iteration-by-chain-by-variable array, a coda
#' `mcmc` or `mcmc.list`, a list of matrices with one per chain, any format of the posterior
#' package, or the result of runjags or `jags.samples()`. It may also be a named list of nodes with
#' the draws first, such as `sims.list`. Those are usually shuffled, which widens the standard
#' errors, so prefer the fit itself. Weighted draws are refused.
#'
#' `x` should hold the sampled parameters, and derived quantities go in `f`. Bookkeeping is set
#' aside: `deviance`, names that end in `__`, and columns that number the chains or the rows, such
#' as `.chain`, `Chain` or `X`. A column that the log density does not depend on is taken for a
#' derived quantity, with a message. [stein_estimate()] checks the gradients against an `lp__`
#' column, with or without the Jacobians of the usual constraints.
#'
#' When both have column names, the columns of `grad` are matched to those of `x` by name. A
#' gradient function's names are often inherited by accident from its argument, so if they come in
#' another order, the order that agrees with Stein's identity is used.
#'
#' @section Stan fits:
#' For a fit of rstan, cmdstanr or brms, the draws after warm-up are unconstrained, and the
#' gradients come from the compiled model with the Jacobian. Estimates are reported on the
#' constrained scale, for all saved variables. Rows run chain by chain, as in `as.matrix(fit)` and
#' unlike `rstan::extract(fit)`. The model's log density is checked against the stored `lp__`, as
#' far as its digits allow. A `unit_vector` has lost the radius it was sampled with, and is given a
#' random one; the check of `lp__` is then only rough.
#'
#' * **rstan.** A fit reloaded with [readRDS()] needs `data`. One from `rstan::read_stan_csv()`
#'   needs `model` too.
#' * **cmdstanr.** The quickest way is to sample with `save_latent_dynamics = TRUE`: the gradients
#'   are then read from those files. Otherwise the fit's model methods are compiled, which takes
#'   about a minute; if its executable was cached, so is the model. A reloaded fit needs `data` once
#'   its temporary files are gone, and one from `as_cmdstan_fit()` needs `model` too. Parameters
#'   that are tuples need the files.
#' * **brms**, on either backend, carries its data. The parameters that it does not save are
#'   rebuilt from those that it does. Where they cannot be, as with Student-t group effects and
#'   `me()`, you are asked for `save_pars = save_pars(all = TRUE)`.
#' * **rstanarm** needs to have been run with `diagnostic_file`.
#'
#' @section Variational, Laplace and Pathfinder fits:
#' These are read under `trust = "gradients"`: those of `rstan::vb()`, of cmdstanr, and of brms and
#' rstanarm with another `algorithm`. About 4000 further gradients are spent on finding how much of
#' the posterior lies beyond the draws, which counts in the standard errors. An entry that the
#' gradients cannot correct is `NA`, with a warning. [steinsolve-inputs] says what each source
#' needs.
#'
#' @section JAGS and nimble:
#' Pass the chains, or the result of R2jags, jagsUI or runjags, with a nimble model of the same code
#' and data as `model`. nimble must be attached. A copy of the model is compiled, and gives the
#' bounds, the transforms and the log density. The gradients are nimble's derivatives if the model
#' was built with `buildDerivs = TRUE`, and otherwise differences.
#'
#' The chains must hold every continuous latent node that has data below it. Those nodes must have
#' constant bounds; `dinterval` and `dconstraint` are refused. All monitored nodes are estimated. A
#' monitored `deviance`, and deterministic nodes of the likelihood, are checked against the model.
#'
#' **Discrete latent nodes** are summed out, if each has finitely many states and no node depends on
#' two of them. That covers occupancy, capture-recapture, mixture and zero-inflated models. They
#' need not be monitored. If they are, their means come from their conditional probabilities, and so
#' do those of monitored nodes that are linear in them, such as a population size. The deviance can
#' be checked only if they are monitored.
#'
#' **Inside an expression,** JAGS gives `pnorm()`, `dlnorm()`, `plogis()` and their kin a precision
#' or a rate where nimble gives them a scale. Both readings are tried, and the one that the chains
#' follow is used. If the chains do not show which, a warning asks for `dialect`.
#'
#' @param x Draws, or a fitted model.
#' @param grad The gradient of the log density at each draw: in the shape of `x`, or a function of
#'   one named draw. The function may return `list(val, gradient)`, as BridgeStan's does. The
#'   density need not be normalised.
#' @param ... Arguments of the methods.
#' @param log_density A function of one named draw. Without `grad` it gives numerical gradients,
#'   for about four calls per parameter and distinct draw. With `grad` it checks it at 20 draws.
#'   Either way it is evaluated at every draw, for [stein_evidence()], and searched for jumps.
#' @param lower,upper Bounds on the parameters: one for all, one per column, or named for some, in
#'   any order. `"theta"` names all its elements. `NA` is no bound, and nor is a huge number far
#'   beyond the draws, such as `1e20`.
#'   `x`, `grad` and `log_density` stay on the bounded scale; they are mapped to an unbounded one
#'   here, Jacobian included.
#' @param chain Each row's chain, when `x` does not say.
#' @param data The data list that a Stan fit was sampled with.
#' @param model For a Stan fit, a live fit of the same model and data, or a compiled model of rstan
#'   or cmdstanr to go with `data`. For chains, a nimble model, compiled or not.
#' @param dialect `"jags"` or `"nimble"`: whose meaning the functions in a nimble model's code have.
#' @param files The diagnostic files of an rstanarm fit, or the `sample_file` of a variational one,
#'   if they have moved.
#' @param trust `"gradients"` allows the draws of an approximation, as in [stein_estimate()].
#' @return A `stein_draws`: a list with the unconstrained draws `x`, their gradients `grad`, each
#'   row's `chain`, and the `variables` that estimates are reported for.
#' @examples
#' # Gamma(3, 1) draws, with the gradient on their own scale
#' x <- cbind(rate = rgamma(500, shape = 3))
#' stein_draws(x, grad = 2 / x - 1, lower = 0)
#'
#' # The same from the log density alone
#' stein_draws(x, log_density = function(x) 2 * log(x) - x, lower = 0)
#' @export
stein_draws <- function(x, grad = NULL, ...) {
  UseMethod("stein_draws")
}

#' @rdname stein_draws
#' @export
stein_draws.default <- function(x, grad = NULL, ..., log_density = NULL, lower = -Inf,
                                upper = Inf, chain = NULL, model = NULL, dialect = NULL,
                                trust = "both") {
  check_no_dots(...)
  check_trust(trust)
  table <- read_table(x, "x")
  if (nrow(table$values) == 0) stop_stein("too_few_draws", "`x` has no draws.")
  if (ncol(table$values) == 0) stop_stein("shape", "`x` has no parameter columns.")
  names <- complete_names(colnames(table$values), ncol(table$values), "x")
  values <- name_columns(table$values, names)
  counters <- is_counter(values)
  labels <- which(counters & tolower(names) == "chain")
  chain <- check_chain(chain, nrow(values)) %||% table$chain %||%
    if (length(labels) > 0) values[, labels[[1]]]
  draws_of <- function(free) {
    draws <- new_draws(
      free$x, free$grad, chain, if (any(counters)) values[, !counters, drop = FALSE] else values,
      iteration = table$iteration, divergent = table$divergent, density = free$density
    )
    draws$unordered <- table$unordered
    draws
  }
  if (is.null(model)) {
    if (!is.null(dialect)) stop_stein("argument", "`dialect` goes with a nimble `model`.")
    bounds <- parameter_bounds(check_finite(values, "x"), lower, upper)
    return(draws_of(given_gradients(table, values, grad, log_density, bounds, counters)))
  }
  if (!is.null(c(grad, log_density)) || any(is.finite(c(lower, upper)))) {
    stop_stein("argument", "`model` replaces `grad`, `log_density`, `lower` and `upper`.")
  }
  nimble_draws(model, list(values = values, deviance = table$deviance), dialect, draws_of)
}

#' @export
stein_draws.stein_draws <- function(x, grad = NULL, ..., trust = "gradients") {
  check_no_dots(...)
  check_no_grad(grad, "A `stein_draws`")
  check_trusted(x$approximation$name, trust)
  check_draws_fields(open_result(x))
}

new_draws <- function(x, grad, chain, variables, iteration = NULL, divergent = NULL,
                      unconstrained = FALSE, density = NULL) {
  chain <- chain_numbers(chain %||% rep(1L, nrow(x)))
  if (!identical(dimnames(grad), dimnames(x))) dimnames(grad) <- dimnames(x)
  parts <- list(
    x = check_finite(x, "x"), grad = check_finite(grad, "grad"), chain = chain,
    variables = variables,
    # The rows chain by chain, in the order of sampling.
    sequence = if (is.null(iteration)) order(chain) else order(chain, iteration),
    divergent = as.integer(divergent %||% 0), unconstrained = unconstrained
  )
  parts$density <- density
  new_result(parts, "stein_draws")
}

# What is known of the log density: its `values` at the draws, and what probe_density() found.
# `bounds` marks values from a user's own column, whose scale is unknown.
density_record <- function(values, probe = list(jump = 0, slope_error = 0, probed = FALSE),
                           bounds = NULL) {
  if (length(unique(values[is.finite(values)])) < 2) values <- NULL
  if (!is.null(values) || max(probe$jump, probe$slope_error) > 0) {
    c(list(values = unname(values), bounds = bounds), probe)
  }
}

# C trusts these shapes, and a list can be edited by hand.
check_draws_fields <- function(draws) {
  n <- NROW(draws$x)
  sound <- is.matrix(draws$x) && is.double(draws$x) && is.double(draws$grad) &&
    length(draws$x) > 0 && identical(dim(draws$x), dim(draws$grad))
  if (!sound || any(c(length(draws$chain), length(draws$sequence), NROW(draws$variables)) != n)) {
    stop_stein("shape", "This `stein_draws` has been altered. Make it again with `stein_draws()`.")
  }
  check_finite(draws$x, "x")
  check_finite(draws$grad, "grad")
  if (!length(draws$density$values) %in% c(0, n)) draws$density <- NULL
  draws
}

check_no_grad <- function(grad, what) {
  if (!is.null(grad)) {
    stop_stein("argument", what, " brings its own gradients, so leave out `grad`.")
  }
}

check_chain <- function(chain, n) {
  if (!is.null(chain) && (!is.atomic(chain) || length(chain) != n || anyNA(chain))) {
    stop_stein("shape", "`chain` must label each of the ", count_of(n, "draw"), ", with no NA.")
  }
  chain
}

# Assigning the names that a matrix has already would copy it.
name_columns <- function(x, names) if (identical(colnames(x), names)) x else `colnames<-`(x, names)

fill_blanks <- function(names, fallback) {
  if (is.null(names)) fallback else ifelse(is.na(names) | names == "", fallback, names)
}

complete_names <- function(names, count, stem) {
  make.unique(fill_blanks(names, if (count == 1) stem else paste0(stem, "[", seq_len(count), "]")))
}

#' @export
print.stein_draws <- function(x, ...) {
  warn_of_dots(...)
  x <- open_result(x)
  writeLines(c(
    paste0(
      count_of(nrow(x$x), "draw"), " with gradients, from ", count_of(max(x$chain), "chain"),
      " in ", count_of(ncol(x$x), "dimension")
    ),
    paste0(
      "Variables", if (x$unconstrained) " (unconstrained)", ": ",
      name_list(colnames(x$variables), 10, "")
    ),
    if (!is.null(x$approximation)) paste0("They come from ", x$approximation$name, ".")
  ))
  invisible(x)
}
