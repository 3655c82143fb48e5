# What widens an evidence's error when the usual one means little.

fragile_share <- 1 / 2 # of a ratio's sum, that its root-n largest values may hold

# A tail's shape says nothing of its size, and a ratio that is nearly constant has a tail too.
is_fragile <- function(sample, ratio) {
  is_dominated(ratio) ||
    (mean(largest_of(ratio)) > 2 * mean(ratio) && has_heavy_tails(sample, cbind(ratio), "mean"))
}

is_dominated <- function(ratio) sum(largest_of(ratio)) >= fragile_share * sum(ratio)

largest_of <- function(ratio) utils::head(sort(ratio, decreasing = TRUE), sqrt(length(ratio)))

# Where an answer is fragile or its run failed the checks, the truth may be anywhere within the
# bounds that the draws of the normalised `sample` set.
allow_for_faults <- function(evidence, sample) {
  problems <- sample$findings$problems
  failed <- has_faulty_draws(problems) || any(c("chains", "short") %in% names(problems))
  if (evidence$fragile || failed) {
    bounds <- evidence_bounds(sample)
    # An answer above the upper bound is out by at least that much.
    reach <- c(abs(evidence$logml - bounds) / 2, evidence$logml - bounds[["most"]])
    evidence$errors[["tail"]] <- max(evidence$errors[["tail"]], reach, if (failed) climb(sample))
  }
  if ("chains" %in% names(problems)) {
    log_mean <- function(own) max(own) + log(mean(exp(own - max(own))))
    by_chain <- tapply(log_reference_ratios(sample)[sample$id, 1], sample$draws$chain, log_mean)
    evidence$errors[["modes"]] <- max(evidence$errors[["modes"]], stats::sd(by_chain), na.rm = TRUE)
  }
  evidence
}

# The log evidence is the mean log density plus the entropy. That is at least the entropy of
# independent normals with gradients as large (Stam, 1959), and at most that of ones as wide.
evidence_bounds <- function(sample) {
  variances <- cbind(
    least = 1 / colMeans(sample$grad[sample$id, , drop = FALSE]^2),
    most = colMeans(centre_columns(sample$x[sample$id, , drop = FALSE])^2)
  )
  mean(sample$log_density[sample$id]) + colSums(log(2 * pi * exp(1) * variances)) / 2
}

# Those bounds take the draws for the posterior's. Draws that are still on its slope have a mean
# gradient, and this is what a Newton step in each coordinate would add to the log density.
climb <- function(sample) {
  centred <- centre_columns(sample$x)
  curvature <- abs(column_dots(centred, sample$grad)) / column_dots(centred)
  sum(colMeans(sample$grad)^2 / (curvature + tiny)) / 2
}
