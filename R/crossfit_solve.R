# The main solve behind an estimate, by whichever solver suits the number of nodes.

# Multiply-adds in one action, as in src/kernel.c.
action_work <- function(nodes) nrow(nodes$x)^2 / 2 * (4 * ncol(nodes$x) + 30)

# About a third of a second, and five seconds, per action on two fast cores.
iteration_work_limit <- 3e10
sigma_work_limit <- 5e11

asks_iteration <- function(precond, control) {
  given <- control[c("tol", "max_iter", "sigma_target", "start", "cluster")]
  !is.null(precond) || !all(vapply(given, is.null, NA))
}

choose_solver <- function(nodes, precond, control) {
  if (control$solver != "auto") {
    control$solver
  } else if (asks_iteration(precond, control)) {
    "pcg"
  } else if (fits_direct(nrow(nodes$x))) {
    "direct"
  } else if (action_work(nodes) <= iteration_work_limit) {
    "pcg"
  } else {
    inform_stein(
      "With ", count_of(nrow(nodes$x), "distinct draw"), " the Nystrom solver is used, whose ",
      "cost is linear in their number. `stein_control(solver = \"pcg\")` solves in full."
    )
    "nystrom"
  }
}

# How the held-out fits are made: NULL for exactly, or the landmarks of a restricted space. Beyond
# the direct limit the iterative solver borrows its standard errors from the restricted fit.
solver_landmarks <- function(nodes, kernel, solver, precond) {
  n <- nrow(nodes$x)
  if (solver == "nystrom" || (solver == "pcg" && !fits_direct(n))) {
    rank <- if (solver == "nystrom") precond$rank
    pick_landmarks(nodes, kernel, min(n, rank %||% nystrom_rank(n)))
  }
}

# Returns `fit_main`, as prepare_main() gives it, and the `fields` that the estimate reports.
solve_main <- function(job, batches, chosen, precond, control, more) {
  settings <- working_settings(job, chosen)
  nodes <- job$view(main_view(settings))
  solver <- if (has_kernel(settings)) choose_solver(nodes, precond, control) else "direct"
  if (solver != "direct") settings$joined <- NULL
  landmarks <- solver_landmarks(nodes, settings$kernel, solver, precond)
  values <- batches$pilot$by_node
  fit_main <- prepare_main(job, c(settings, list(landmarks = landmarks)), values, more)
  main <- fit_main(values)
  ranking <- if (length(main) > 1) order(vapply(main, held_out_scorer(job$nodes, values), 1)) else 1
  chosen$joined <- settings$joined[ranking]
  main <- main[ranking]

  solve <- list(solver = solver, iterations = 0L, converged = TRUE, landmarks = landmarks)
  if (solver == "pcg") {
    by_default <- is.null(control$tol) && is.null(control$sigma_target)
    watched <- if (by_default) watched_estimates(job, batches$pilot, main[[1]])
    start <- if (by_default && !is.null(landmarks)) main[[1]]$weights
    solved <- iterate(nodes, settings, precond, control, start, watched)
    warn_unconverged(solved, control)
    main[[1]]$weights <- solved$weights
    solve[c("iterations", "converged", "stopped_by", "trace", "precond")] <-
      solved[c("iterations", "converged", "stopped_by", "trace", "precond")]
  }
  affordable <- action_work(nodes) <= sigma_work_limit
  solve$sigma_restricted <- solver == "nystrom" && !affordable
  sigmas <- if (solve$sigma_restricted) {
    main[[1]]$restricted_sigma
  } else if (has_kernel(settings) || (has_kernel(chosen) && affordable)) {
    weights <- cbind(main[[1]]$weights, nodes$count / sum(nodes$count))
    sigma_of(kernel_problem(job$view(chosen$standardize), chosen$kernel), weights)
  } else {
    c(NA_real_, NA_real_)
  }
  solve[c("sigma", "sigma_mcmc")] <- as.list(sigmas)
  solve$trace <- solve$trace %||% solve_trace(0, solve$sigma, NA_real_)
  list(
    fit_main = with_weights(fit_main, main[[1]]$weights, ranking),
    fields = c(list(settings = chosen), solve)
  )
}

# An iteration's weights take the place of the held-out fit's own.
with_weights <- function(fit, weights, ranking = 1) {
  force(fit)
  force(weights)
  function(values) {
    main <- fit(values)[ranking]
    main[[1]]$weights <- weights
    main
  }
}

# Some quantities, each in units of a tenth of its standard error.
watched_estimates <- function(job, quantities, rule) {
  columns <- evenly_spaced(ncol(quantities$by_node), 40)
  errors <- vapply(columns, function(j) {
    summarise_rule(job, quantities, j, rule_column(rule, j))$se
  }, 1)
  values <- quantities$by_node[, columns, drop = FALSE]
  # Below this an estimate's digits are rounding, and will never settle.
  least <- 1e-10 * sqrt(colMeans(values^2))
  if (length(columns) > 0) scale_columns(values, 10 / pmax(errors, least, .Machine$double.xmin))
}
