# The main solve behind an estimate, by whichever solver suits the number of nodes.

# In multiply-adds for one action: about a third of a second, and five seconds, on two fast cores.
iteration_work_limit <- 3e10
sigma_work_limit <- 5e11
half_scale_landmarks <- 500 # enough to show how a kernel extrapolates
low_rank_share <- 1 / 5 # of the nodes; with more landmarks, a full factor is about as quick
settled_share <- 0.1 # an iteration stops once estimates move by this share of their errors
settled_digits <- 1e-10 # relative to a quantity's spread; below this, rounding never settles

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
# the direct limit the iterative solver borrows its standard errors from the restricted fit. "auto"
# is a direct solve that may use landmarks, if a few leave nothing that the ridge would not hide.
solver_landmarks <- function(nodes, settings, solver, precond = NULL) {
  n <- nrow(nodes$x)
  if (solver == "nystrom" || (solver == "pcg" && !fits_direct(n))) {
    rank <- if (solver == "nystrom") precond$rank
    pick_landmarks(nodes, settings, min(n, rank %||% nystrom_rank(n)))
  } else if (solver == "auto" && n > cheap_kernel_nodes && nodes$tolerance > 0) {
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
    return(polynomial_basis(sample, settings$poly_order, settings$ridge))
  }
  halved <- settings
  # Long kernels are all nearly polynomials, and miss a tail alike.
  halved$kernel$lengthscale <-
    min(settings$kernel$lengthscale / 2, first_scale * median_distance(sample$x))
  basis <- if (is.null(landmarks)) {
    kernel_basis(sample, settings)
  } else {
    landmark_basis(sample, settings, landmarks)
  }
  basis$half_scale <- if (is.null(landmarks) || fits_direct(nrow(sample$x))) {
    thinned <- thin_to_tails(sample, settings$poly_order)
    replace(numeric(nrow(sample$x)), thinned$rows, basis_weights(kernel_basis(thinned, halved)))
  } else {
    basis_weights(landmark_basis(sample, halved, utils::head(landmarks, half_scale_landmarks)))
  }
  basis
}

# Returns the main `basis`, its `fit` to the pilot's `values`, and the `fields` that the estimate
# reports. With `keep`, the basis is ready for further values.
solve_main <- function(sample, values, chosen, precond, control, keep) {
  settings <- working_settings(sample, chosen)
  nodes <- if (has_kernel(settings)) map_sample(sample, settings$standardize)
  solver <- if (has_kernel(settings)) choose_solver(nodes, precond, control) else "direct"
  left_open <- solver == "direct" && control$solver == "auto"
  landmarks <- if (has_kernel(settings)) {
    solver_landmarks(nodes, settings, if (left_open) "auto" else solver, precond)
  }
  basis <- main_basis(sample, settings, landmarks)
  restricted <- solver == "nystrom" && action_work(sample) > sigma_work_limit
  fit <- cross_fit(basis, values, keep || restricted)
  fields <- list(
    settings = chosen, solver = solver, iterations = 0L, converged = TRUE, landmarks = landmarks,
    sigma_restricted = restricted
  )
  if (solver == "pcg") {
    by_default <- is.null(control$tol) && is.null(control$sigma_target)
    watched <- if (by_default) watched_estimates(fit, values)
    start <- if (by_default && !is.null(landmarks)) fit$weights
    solved <- iterate(nodes, settings, precond, control, start, watched)
    warn_unconverged(solved, control)
    basis$weights <- solved$weights
    fit <- new_fit(basis, values, solved$weights, fit$residuals, fit$constants, fit$sums$terms)
    fit <- with_tail_signs(fit, basis, values)
    reported <- c("iterations", "converged", "stopped_by", "trace", "precond")
    fields[reported] <- solved[reported]
  }
  list(basis = basis, fit = fit, fields = fields)
}

# The fields of what solve_main() has `solved`, with the worst-case errors.
with_sigmas <- function(solved, sample) {
  fields <- solved$fields
  chosen <- fields$settings
  measured <- has_kernel(chosen) && (!chosen$kernel_idle || action_work(sample) <= sigma_work_limit)
  fields[c("sigma", "sigma_mcmc")] <- as.list(if (fields$sigma_restricted) {
    restricted_sigmas(solved$basis)
  } else if (measured) {
    problem <- kernel_problem(map_sample(sample, chosen$standardize), chosen$kernel)
    sigma_of(problem, cbind(solved$fit$weights, sample$count / sum(sample$count)))
  } else {
    c(NA_real_, NA_real_)
  })
  fields$trace <- fields$trace %||% solve_trace(0, fields$sigma, NA_real_)
  fields
}

# The landmarks' features are orthonormal in the kernel's space, so these are worst cases over it.
restricted_sigmas <- function(basis) {
  regression <- basis$factored$regression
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
