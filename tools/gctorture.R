# Records one small call to every C entry point, and replays each with a garbage collection at
# every allocation. A missing PROTECT then crashes, or changes the result.
library(steinsolve)
invisible(compiler::enableJIT(0))
package <- asNamespace("steinsolve")
calls <- list()
recording_call <- function(entry, ...) {
  calls[[entry$name]] <<- list(entry, ...)
  .Call(entry, ...)
}
# Copies of the package's functions, which find the recorder in place of .Call.
recorded <- list2env(list(.Call = recording_call), parent = package)
for (name in ls(package)) {
  fun <- package[[name]]
  if (is.function(fun)) recorded[[name]] <- as.function(c(formals(fun), list(body(fun))), recorded)
}

set.seed(1)
x <- matrix(rnorm(48), 24)
draws <- stein_draws(x, -x)
invisible(list(
  recorded$stein_info(), recorded$stein_matrix(draws), recorded$stein_thin(draws, 3),
  recorded$stein_discrepancy(draws, cumulative = TRUE), recorded$stein_importance(draws, tol = 0.5),
  recorded$stein_estimate(draws),
  recorded$stein_estimate(draws, control = stein_control(solver = "nystrom")),
  recorded$stein_solve(draws, "imq", "nystrom_evd", control = stein_control(0, max_iter = 3))
))
more <- matrix(rnorm(120), 60)
table <- list(x = more, grad = -more)
rules <- package$rule_settings(list(count = rep(1, 60)))
grown <- recorded$grow_terms(table, more^2, rep(1, 60), package$small_limits(4, most_rounds = 1))
invisible(list(
  recorded$term_values(table, grown$terms), recorded$fit_folds(more),
  recorded$stein_summary(draws, probs = 0.5), recorded$nearest_rows(more, 1:2),
  recorded$term_rules(table, list(grown$terms), more[, 1, drop = FALSE], rules),
  recorded$tail_shapes(rbind(more, 2 * more)),
  recorded$sum_by_node(more, list(id = 1:60, rows = 1:60))
))
funnel <- cbind(more[, 1], exp(more[, 1]) * matrix(rnorm(180), 60))
shrunk <- funnel[, -1] * exp(-2 * more[, 1])
score <- cbind(rowSums(shrunk * funnel[, -1] - 1) - more[, 1], -shrunk)
sample <- package$as_sample(stein_draws(funnel, score))
conditional <- recorded$find_conditional(sample)
drawn <- recorded$unmap(conditional$collapsed, conditional$collapsed$x)
forms <- recorded$find_forms(conditional, funnel[, 1:2])
normal <- lapply(recorded$form_normals(conditional, forms[2]), drop)
frames <- list(hubs = recorded$constant_frame(conditional$collapsed))
surrogates <- recorded$frame_surrogates(frames, funnel[, 1, drop = FALSE])[[1]]
jumps <- recorded$jump_bases(sample, list(package$new_cut(list(surrogates = surrogates), 0)))
invisible(list(
  recorded$cross_fit(jumps[[1]], sign(funnel[, 1, drop = FALSE])),
  recorded$indicator_controls(list(list(normal = normal, levels = 0, signs = 1)))
))
calls$pcg[[3]]$report <- calls$importance[[3]]$report <- function(row, weights) NULL
calls$precond_solve <- c(list(package$C_precond_solve), calls$pcg[2:3], list(x))
calls$remote <- calls$pcg
kernel_matrix <- stein_matrix(draws)
calls$remote[[3]]$action <- function(v) kernel_matrix %*% v

entries <- names(getDLLRegisteredRoutines("steinsolve")$.Call)
missed <- setdiff(entries, names(calls))
if (length(missed) > 0) stop("No call reaches ", toString(missed))
for (call in calls) {
  replay <- function(torture) {
    set.seed(1)
    on.exit(gctorture(FALSE))
    gctorture(torture)
    do.call(.Call, call)
  }
  stopifnot(identical(replay(TRUE), replay(FALSE)))
}
cat(length(entries), "entry points survive gctorture\n")
