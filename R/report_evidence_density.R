# An estimate only checks the log density, and forgives a column on another scale. The marginal
# likelihood needs the very one that the gradients belong to.

# The versions of the log density by draw that agree with the gradients between neighbours, as
# `values`, and the least `misfit`. A user's column may hold the bounds' Jacobians or not.
density_versions <- function(sample) {
  draws <- sample$draws
  values <- draws$density$values
  if (is.null(values)) {
    stop_stein(
      "density", "The marginal likelihood needs the log density at each draw, with all its ",
      "constants. Pass `log_density`, or leave an `lp__` column in `x`."
    )
  }
  if (!all(is.finite(values))) {
    stop_stein(
      "density", "The log density is not a finite number in row ", which(!is.finite(values))[[1]],
      ". Remove that draw, or fix what produced it."
    )
  }
  bounds <- draws$density$bounds
  versions <- c(if (length(bounds$columns) > 0) {
    list(values + log_jacobian(bounded_draws(draws), bounds))
  }, list(values))
  test <- density_test(sample)
  misfits <- lapply(versions, function(version) {
    density_misfit(sample, if (!is.null(test)) test$misfit_of(version[sample$rows[test$rows]]))
  })
  sizes <- vapply(misfits, function(misfit) max(unlist(misfit)), 1)
  misfit <- misfits[[which.min(sizes)]]
  if (min(sizes) > tolerated_misfit) stop_other_density(diagnose_density(misfit, NULL), bounds)
  list(values = versions[sizes <= tolerated_misfit], misfit = misfit)
}

# The one among the `versions` that Stein's identity allows.
choose_version <- function(versions, sample) {
  normalised <- normalised_samples(sample, rough = FALSE)
  kept <- Filter(function(version) {
    !breaks_slope_identity(nearest_normal(normalised, version[sample$rows] - sample$log_density))
  }, versions)
  if (length(kept) == 0) {
    stop_other_density("The gradients are not those of `lp__`.", sample$draws$density$bounds)
  }
  if (length(kept) > 1) {
    stop_stein(
      "density", "The draws do not show whether `lp__` holds the Jacobians of the declared ",
      "bounds. Pass `log_density`, or give the draws and the gradients on the unconstrained scale."
    )
  }
  kept[[1]]
}

stop_other_density <- function(cause, bounds) {
  stop_stein(
    "density", cause, " The marginal likelihood needs the two to agree.",
    if (!is.null(bounds)) {
      " `lp__` must be the natural logarithm of likelihood times prior, with any bounds declared."
    }
  )
}
