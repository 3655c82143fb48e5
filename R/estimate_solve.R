# The main solve behind an estimate, by whichever solver suits the number of nodes.

# Multiply-adds in one action, as in src/kernel.c.
action_work <- function(nodes) nrow(nodes$x)^2 / 2 * (4 * ncol(nodes$x) + 30)

# About a third of a second, and five seconds, per action on two fast cores.
iteration_work_limit <- 3e10
sigma_work_limit <- 5e11

choose_solver <- function(nodes, precond, control) {
  given <- control[c("tol", "max_iter", "sigma_target", "start", "cluster")]
  if (control$solver != "auto") {
    control$solver
  } else if (!is.null(precond) || !all(vapply(given, is.null, NA))) {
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
solver_landmarks <- function(nodes, model, solver, precond) {
  n <- nrow(nodes$x)
  if (solver == "nystrom" || (solver == "pcg" && !fits_direct(n))) {
    rank <- if (solver == "nystrom") precond$rank
    pick_landmarks(nodes, model$kernel, min(n, rank %||% nystrom_rank(n)))
  }
}

# A kernel fit comes with a `rival` at half the length scale, for sensitivity().
fit_model <- function(nodes, values, model, landmarks, progress) {
  if (identical(model$kernel, "none")) {
    return(fit_polynomial(nodes, values, model$poly_order, model$ridge)[[1]])
  }
  fit_kernel <- function(model, landmarks) {
    if (is.null(landmarks)) {
      fit_direct(nodes, values, model$kernel, model$ridge, model$poly_order)[[1]]
    } else {
      fit_nystrom(nodes, values, model, landmarks, progress)
    }
  }
  fit <- fit_kernel(model, landmarks)
  model$kernel$lengthscale <- model$kernel$lengthscale / 2
  c(fit, list(rival = fit_kernel(model, utils::head(landmarks, 500))))
}

# Returns list(fit, solve), where `solve` is what the estimate reports about it.
solve_main <- function(job, quantities, model, precond, control) {
  nodes <- standardize_nodes(job$nodes, job$map(model$standardize))
  has_kernel <- !identical(model$kernel, "none")
  solver <- if (has_kernel) choose_solver(nodes, precond, control) else "direct"
  landmarks <- solver_landmarks(nodes, model, solver, precond)
  fit <- fit_model(nodes, quantities$by_node, model, landmarks, control$progress)

  solve <- list(solver = solver, iterations = 0L, converged = TRUE, landmarks = landmarks)
  if (solver == "pcg") {
    by_default <- is.null(control$tol) && is.null(control$sigma_target)
    watched <- if (by_default) watched_estimates(job, quantities, fit)
    start <- if (by_default && !is.null(landmarks)) fit$weights
    solved <- iterate(nodes, model, precond, control, start, watched)
    fit$weights <- solved$weights
    solve[c("iterations", "converged", "stopped_by", "trace", "precond")] <-
      solved[c("iterations", "converged", "stopped_by", "trace", "precond")]
  }
  solve$sigma_restricted <- solver == "nystrom" && action_work(nodes) > sigma_work_limit
  sigmas <- if (solve$sigma_restricted) {
    fit$restricted_sigma
  } else if (has_kernel) {
    equal <- nodes$count / sum(nodes$count)
    sigma_of(kernel_problem(nodes, model$kernel), cbind(fit$weights, equal, deparse.level = 0))
  } else {
    c(NA_real_, NA_real_)
  }
  solve[c("sigma", "sigma_mcmc")] <- as.list(sigmas)
  solve$trace <- solve$trace %||% solve_trace(0, solve$sigma, NA_real_)
  list(fit = fit, solve = solve)
}

# Some quantities, each in units of a tenth of its standard error.
watched_estimates <- function(job, quantities, fit) {
  columns <- evenly_spaced(ncol(quantities$by_node), 40)
  errors <- vapply(columns, function(j) summarise_fit(job, quantities, j, fit_column(fit, j))$se, 1)
  values <- quantities$by_node[, columns, drop = FALSE]
  # Below this an estimate's digits are rounding, and will never settle.
  least <- 1e-10 * sqrt(colMeans(values^2))
  if (length(columns) > 0) scale_columns(values, 10 / pmax(errors, least, .Machine$double.xmin))
}
