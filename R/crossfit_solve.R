# The main solve behind an estimate, by whichever solver suits the number of nodes.

# In multiply-adds for one action: about a third of a second, and five seconds, on two fast cores.
iteration_work_limit <- 3e10
sigma_work_limit <- 5e11
low_rank_share <- 1 / 5 # of the nodes; with more landmarks, a full factor is about as quick
first_landmarks <- 1 / 2 # of them all, tried first for a quarter of the time and of the memory
settled_share <- 0.1 # an iteration stops once estimates move by this share of their errors
settled_digits <- 1e-10 # relative to a quantity's spread; below this, rounding never settles

# Beside the fallbacks, iterating on from the Nystrom fit gains too little for its time.
choose_solver <- function(nodes, plan) {
  if (plan$control$solver != "auto") {
    plan$control$solver
  } else if (asks_iteration(plan$precond, plan$control)) {
    "pcg"
  } else if (fits_direct(nrow(nodes$x))) {
    "direct"
  } else if (action_work(nodes) <= iteration_work_limit) {
    if (may_stop_early(plan)) "nystrom" else "pcg"
  } else {
    inform_stein(
      "With ", count_of(nrow(nodes$x), "distinct draw"), " the Nystrom solver is used, whose ",
      "cost is linear in their number. `stein_control(solver = \"pcg\")` solves in full."
    )
    "nystrom"
  }
}

may_stop_early <- function(plan) {
  plan$control$solver == "auto" && plan$tolerance > 0 && !plan$to_the_letter
}

# How the held-out fits are made: NULL for exactly, or the landmarks of a restricted space. Beyond
# the direct limit the iterative solver borrows its standard errors from the restricted fit. A
# direct solve that was not asked for uses landmarks, if a few leave nothing that the ridge would
# not hide.
solver_landmarks <- function(nodes, settings, solver, plan) {
  n <- nrow(nodes$x)
  if (solver == "nystrom" || (solver == "pcg" && !fits_direct(n))) {
    rank <- if (solver == "nystrom") plan$precond$rank
    pick_landmarks(nodes, settings, min(n, rank %||% nystrom_rank(n)))
  } else if (solver == "direct" && plan$control$solver == "auto" && plan$tolerance > 0) {
    if (n <= cheap_kernel_nodes) {
      return(NULL)
    }
    most <- floor(low_rank_share * n)
    landmarks <- pick_landmarks(nodes, settings, most)
    if (length(landmarks) < most) landmarks
  }
}

# The basis that the settings describe. Its weights are the estimate's.
main_basis <- function(sample, settings, landmarks = NULL) {
  if (!has_kernel(settings) && !is.null(settings$terms)) {
    return(field_basis(sample, settings$terms))
  }
  # A constant alone needs no standardised copy of the draws.
  constant <- !has_kernel(settings) && settings$poly_order == 0
  sample <- map_sample(sample, if (constant) "none" else settings$standardize)
  if (!has_kernel(settings)) {
    polynomial_basis(sample, settings$poly_order, settings$ridge)
  } else if (is.null(landmarks)) {
    kernel_basis(sample, settings)
  } else {
    landmark_basis(sample, settings, landmarks)
  }
}

# The `basis` of the main solve, with the `record` of it that an estimate keeps.
main_solve <- function(sample, plan) {
  remember(sample$known, list("solve", plan), {
    settings <- working_settings(sample, settings_of(sample, plan)$settings)
    solve <- if (is.null(plan$earlier)) solve_afresh else resume_solve
    solve(sample, settings, plan)
  })
}

solve_afresh <- function(sample, settings, plan) {
  record <- list(solver = "direct", iterations = 0L, converged = TRUE, landmarks = NULL)
  if (!has_kernel(settings)) {
    return(list(basis = main_basis(sample, settings), record = record))
  }
  nodes <- map_sample(sample, settings$standardize)
  record$solver <- choose_solver(nodes, plan)
  # Few landmarks serve if they leave nothing of the kernel, or too little of the pilot to matter.
  if (record$solver == "nystrom" && may_stop_early(plan)) {
    rank <- ceiling(first_landmarks * nystrom_rank(nrow(nodes$x)))
    record$landmarks <- pick_landmarks(nodes, settings, rank)
    basis <- main_basis(sample, settings, record$landmarks)
    if (length(record$landmarks) < rank || meets_tolerance(basis, sample$pilot()$values, plan)) {
      return(list(basis = basis, record = record))
    }
  }
  record["landmarks"] <- list(solver_landmarks(nodes, settings, record$solver, plan))
  basis <- main_basis(sample, settings, record$landmarks)
  if (record$solver == "pcg") {
    control <- plan$control
    by_default <- is.null(control$tol) && is.null(control$sigma_target)
    pilot <- sample$pilot()$values
    fit <- if (by_default) cross_fit(basis, pilot)
    watched <- if (by_default) watched_estimates(fit, pilot)
    start <- if (!is.null(record$landmarks)) fit$weights
    solved <- iterate(nodes, settings, plan$precond, control, start, watched)
    warn_unconverged(solved, control)
    basis$weights <- solved$weights
    reported <- c("iterations", "converged", "stopped_by", "trace", "precond")
    record[reported] <- solved[reported]
  }
  list(basis = basis, record = record)
}

meets_tolerance <- function(basis, values, plan) {
  all(held_out_loss(cross_fit(basis, values)) <= plan$tolerance^2 * colMeans(values^2))
}

resume_solve <- function(sample, settings, plan) {
  earlier <- plan$earlier
  basis <- main_basis(sample, settings, earlier$landmarks)
  if (earlier$solver == "pcg") basis$weights <- drop(sum_by_node(earlier$weights, sample))
  list(basis = basis, record = earlier)
}

# What an estimate says of its main solve: the settings, the record, and the worst-case errors.
describe_solve <- function(sample, plan) {
  found <- settings_of(sample, plan)
  chosen <- found$settings
  solved <- main_solve(sample, plan)
  weights <- basis_weights(solved$basis)
  affordable <- action_work(sample) <= sigma_work_limit
  restricted <- solved$record$solver == "nystrom" && !affordable
  sigmas <- if (restricted) {
    restricted_sigmas(solved$basis)
  } else if (has_kernel(chosen) && (!chosen$kernel_idle || affordable)) {
    problem <- kernel_problem(map_sample(sample, chosen$standardize), chosen$kernel)
    sigma_of(problem, cbind(weights, sample$count / sum(sample$count), deparse.level = 0))
  } else {
    c(NA_real_, NA_real_)
  }
  found <- c(found, solved$record, list(
    sigma = sigmas[[1]], sigma_mcmc = sigmas[[2]], sigma_restricted = restricted
  ))
  found$trace <- found$trace %||% solve_trace(0, found$sigma, NA_real_)
  found
}

# The landmarks' features are orthonormal in the kernel's space, so these are worst cases over it.
restricted_sigmas <- function(basis) {
  regression <- kept_regression(basis)
  means <- cbind(regression$weighted_means, regression$means)
  sqrt(colSums(means[-seq_len(basis$parts$terms + 1), , drop = FALSE]^2))
}

# Some quantities, each in the units by which it may still move.
watched_estimates <- function(fit, values) {
  errors <- pmax(
    sqrt(held_out_loss(fit)), settled_digits * sqrt(colMeans(values^2)), .Machine$double.xmin
  )
  columns <- evenly_spaced(ncol(values), search_columns)
  if (length(columns) > 0) {
    scale_columns(values[, columns, drop = FALSE], 1 / (settled_share * errors[columns]))
  }
}
