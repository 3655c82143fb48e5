# Warns of problems, each kind once for an estimate, and says what was then reported.

# The estimate with its log density's `misfit`, and the `problems` of its draws.
with_checks <- function(fit, sample, misfit = density_misfit(sample),
                        problems = diagnose_sample(sample, misfit)) {
  fit$misfit <- max(unlist(misfit))
  add_problems(fit, problems)
}

add_problems <- function(fit, found) {
  found <- found[!names(found) %in% names(fit$problems)]
  for (kind in intersect(names(found), disagreement_kinds)) {
    found[[kind]] <- paste(found[[kind]], disagreement_outcome(fit))
  }
  for (kind in names(found)) warn_stein(kind, found[[kind]])
  fit["problems"] <- list(c(fit$problems, found))
  fit
}

disagreement_outcome <- function(fit) {
  if (follows_letter(fit$settings)) {
    "The settings were given in full, so each Stein estimate is reported all the same."
  } else if (fit$trust == "gradients") {
    "Each Stein estimate is reported, as `trust = \"gradients\"` asks."
  } else {
    paste(
      "The plain draws' answers are reported, with standard errors that reach the Stein estimates.",
      "If the gradients are right and the draws are not, use `trust = \"gradients\"`."
    )
  }
}

# If even stiff fits contradict the draws for one smooth quantity, the others are biased too, only
# less visibly. Where the tails are too heavy for a mean, the plain average proves nothing.
diagnose_disputes <- function(sample, values, pilot) {
  disputed <- values[, sort(pilot$columns[pilot$entries$disputed]), drop = FALSE]
  names <- colnames(disputed)[!has_heavy_tails(sample, disputed, "mean")]
  if (length(names) > 0) {
    c(identity = identity_message(
      NULL, ": the estimate of ", name_list(names), " is further from its MCMC average than ",
      "chance allows. Look for warm-up left in the chains, an approximate sampler, an undeclared ",
      "bound or a wrong gradient."
    ))
  }
}
