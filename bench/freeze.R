# Shows whether a change of the code changes any result, on a few cases of each kind.
#
#   Rscript bench/freeze.R FILE
#
# The first call stores the installed package's results in FILE, and later calls compare with it.
source("bench/common.R")
for (helper in c("targets", "hierarchical", "traps")) {
  source(paste0("tests/testthat/helper-", helper, ".R"))
}

# Each question gives the `estimate` of some entries, their `se`, and the kinds of any `problems`.
summary_of <- function(case, ...) {
  table <- stein_summary(case$x, f = case$f, grad = case$grad, ...)
  list(
    estimate = unlist(table[2:6]), se = unlist(table[7:11]),
    problems = names(attr(table, "problems"))
  )
}

evidence_of <- function(case) {
  x <- `colnames<-`(case$x, paste0("x", seq_len(ncol(case$x))))
  found <- stein_evidence(cbind(x, lp__ = case$lp), grad = case$grad)
  list(estimate = found$logml, se = found$se, problems = names(found$problems))
}

# A density has no standard error, so a thousandth of its peak stands in for one.
density_of <- function(case, variable) {
  heights <- density(estimate_target(case), variable, n = 50)$y
  list(estimate = heights, se = max(heights) / 1000 + 0 * heights)
}

moments_of <- function(case, ...) {
  fit <- estimate_target(case, ...)
  variables <- utils::head(names(coef(fit)), 4)
  tables <- list(
    as.data.frame(fit), as.data.frame(predict(fit, cos(fit$values))),
    stein_moments(fit, "covariance", variables), stein_probability(fit, variables, above = 1)
  )
  lapply(c(estimate = "estimate", se = "se"), function(name) unlist(lapply(tables, `[[`, name)))
}

# Sigma and the weights are exact, and a millionth stands in for their error.
solve_of <- function(case, ...) {
  fit <- estimate_target(case, ...)
  exact <- c(fit$sigma, fit$sigma_mcmc, weights(fit))
  list(estimate = c(coef(fit), exact), se = c(fit$estimates$se, 1e-6 + 0 * exact))
}

skewed <- function(n = 600, ...) {
  case <- log_gamma_target(n, 3, ...)
  c(case, list(lp = rowSums(3 * case$x - exp(case$x))))
}
herds <- with(herd_draws, list(x = x, grad = grad, f = variables, lp = density$values))
in_full <- list(kernel = stein_kernel("imq", 2, 1), poly_order = 1, standardize = "diagonal")

cases <- alist(
  kernel = summary_of(skewed(rho = 0.5)),
  repeats = summary_of(metropolis_target(800, 2)),
  slow_chain = summary_of(skewed(2000, rho = 0.98)),
  shared_terms = summary_of(log_gamma_target(2400, 20)),
  own_terms = summary_of(log_gamma_target(400, 60)),
  collapse = summary_of(hierarchical_target(1000, 8)),
  centred_collapse = summary_of(hierarchical_target(2400, 12, centred = TRUE)),
  wide_collapse = summary_of(hierarchical_target(400, 60)),
  rough_collapse = summary_of(herds),
  modes = summary_of(two_modes_trap()), kink = summary_of(laplace_trap()),
  jump = summary_of(change_point_trap()), edge = summary_of(ordered_trap()),
  rounded = summary_of(rounded_trap()),
  given_settings = do.call(summary_of, c(list(skewed()), in_full)),
  given_solve = do.call(solve_of, c(list(skewed()), in_full, precond = "nystrom")),
  chosen_solve = solve_of(skewed()),
  moments = moments_of(skewed()),
  collapsed_moments = moments_of(hierarchical_target(1000, 8)),
  given_moments = do.call(moments_of, c(list(skewed()), in_full)),
  density = density_of(skewed(), "p1"),
  collapsed_density = density_of(hierarchical_target(1000, 8), "theta[1]"),
  evidence = evidence_of(skewed()),
  collapsed_evidence = evidence_of(hierarchical_target(1000, 8)),
  rough_evidence = evidence_of(herds)
)
results <- lapply(cases, function(case) {
  set.seed(1)
  quietly(eval(case, globalenv()))
})

file <- commandArgs(trailingOnly = TRUE)[[1]]
if (!file.exists(file)) saveRDS(results, file)
show(paste("Against", file), Map(function(case, now, before) {
  data.frame(
    case,
    identical = identical(now, before), same_problems = identical(now$problems, before$problems),
    largest_move_in_se = max(abs(now$estimate - before$estimate) / before$se),
    se_ratio = geometric_mean(now$se / before$se)
  )
}, names(cases), results, readRDS(file)))
