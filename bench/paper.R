# The paper's experiments, through the public interface.
#
#   Rscript bench/paper.R [REPLICATES] [PUBLISHED_GAINS_CSV]
#
# Draws the figures into docs/figures/. With the authors' gains, also prints the comparison.
source("bench/common.R")
source("bench/paper_figures.R")
arguments <- commandArgs(trailingOnly = TRUE)
replicates <- if (length(arguments) >= 1) as.integer(arguments[[1]]) else 10
cores <- if (.Platform$OS.type == "unix") parallel::detectCores() else 1

max_iter <- 1e4
logs <- -2:2
low_rank <- c("nystrom", "nystrom_diagonal", "fitc", "nystrom_random", "nystrom_evd", "rpcholesky")
preconds <- rbind(
  data.frame(precond = "jacobi", setting = c(1, 5, 10, 15, 20)),
  expand.grid(setting = logs, precond = low_rank, stringsAsFactors = FALSE)
)
problems <- data.frame(
  kernel = c("imq", "matern52", "matern72", "gaussian", "matern52"), d = c(4, 4, 4, 4, 10)
)

paper_draws <- function(n, d) {
  testbed <- stein_testbed(n, d, distinct = TRUE)
  stein_draws(testbed$x, testbed$grad)
}

paper_precond <- function(type, setting, rank = 50) {
  stein_precond(type, rank, nugget = exp(setting), block_size = max(1, setting))
}

# Runs that stall or break down are part of the experiment.
paper_solve <- function(draws, kernel, precond, ...) {
  control <- stein_control(tol = 0, ridge = 0, ...)
  suppressWarnings(stein_solve(draws, kernel, precond, control = control), "steinsolve_warning")
}

by_replicate <- function(run) {
  results <- parallel::mclapply(seq_len(replicates), function(replicate) {
    set.seed(replicate)
    run()
  }, mc.cores = cores)
  do.call(rbind, results)
}

# As in the paper, the optimum is what 10,000 plain iterations reach.
gains_at <- function(draws, kernel) {
  target <- 1.01 * paper_solve(draws, kernel, "none", max_iter = max_iter)$sigma
  to_target <- function(precond) {
    start <- Sys.time()
    solved <- paper_solve(draws, kernel, precond, max_iter = max_iter, sigma_target = target)
    time <- as.double(Sys.time() - start, units = "secs")
    iterations <- if (solved$stopped_by == "sigma_target") solved$iterations else max_iter
    c(iterations = iterations, time = time * iterations / solved$iterations)
  }
  plain <- to_target("none")
  runs <- mapply(function(...) to_target(paper_precond(...)), preconds$precond, preconds$setting)
  data.frame(
    preconds,
    cg_iterations = plain[[1]], gain = unname(log((1 + plain[[1]]) / (1 + runs[1, ]))),
    time_gain = unname(log(plain[[2]] / runs[2, ]))
  )
}

gains <- by_replicate(function() {
  draws <- lapply(c("4" = 4, "10" = 10), paper_draws, n = 1000)
  cases <- merge(problems, data.frame(ln_lengthscale = logs))
  do.call(rbind, Map(function(kernel, d, ln_lengthscale) {
    result <- gains_at(draws[[paste(d)]], stein_kernel(kernel, exp(ln_lengthscale)))
    data.frame(kernel, d, ln_lengthscale, result)
  }, cases$kernel, cases$d, cases$ln_lengthscale))
})
cell <- c("kernel", "d", "precond", "setting", "ln_lengthscale")
means <- aggregate(gains[c("gain", "time_gain", "cg_iterations")], gains[cell], mean)
dir.create("bench/results", showWarnings = FALSE)
write.csv(means, "bench/results/paper-gains.csv", row.names = FALSE)
for (group in split(means, paste(means$kernel, means$d))) draw_gains(group)

wide <- function(column) {
  round(tapply(means[[column]], list(means$precond, paste(means$kernel, means$d)), mean), 2)
}
cat("\nMean gain in iterations\n")
print(wide("gain"))
cat("\nMean gain in time, set-up included\n")
print(wide("time_gain"))

if (length(arguments) >= 2) {
  published <- read.csv(arguments[[2]])
  published$setting <- with(published, ifelse(precond == "jacobi", block_size, ln_nugget))
  both <- merge(means, published, by = cell, suffixes = c("", "_published"))
  both$difference <- both$gain - both$gain_published
  groups <- split(both, both[c("precond", "d", "kernel")], drop = TRUE)
  show("Against the published gains", lapply(groups, function(group) {
    short <- group$ln_lengthscale <= 0
    data.frame(
      group[1, c("kernel", "d", "precond")],
      ours = mean(group$gain), published = mean(group$gain_published),
      short_scales = mean(group$difference[short]), long_scales = mean(group$difference[!short]),
      largest_gap = max(abs(group$difference))
    )
  }))
  show("Plain iterations", aggregate(
    both[c("cg_iterations", "median_cg_iterations")], both[c("ln_lengthscale", "d", "kernel")], mean
  ))
}

predictors <- cbind(c(1, 0.9, 0.4, -1), c(1, 0.2, -0.4, 2))
checkpoints <- c(1, 2, 5, 10, 20, 50, 100, 200, 500)
errors <- by_replicate(function() {
  testbed <- stein_testbed(1000, distinct = TRUE)
  draws <- stein_draws(testbed$x, testbed$grad)
  values <- plogis(testbed$x %*% predictors)
  truth <- quadrature_mean(testbed, function(x) plogis(x %*% predictors))
  methods <- c("none", "nystrom", "nystrom_evd", "mcmc")
  cases <- expand.grid(iteration = checkpoints, method = methods)
  seed <- sample.int(1e6, 1)
  squared <- mapply(function(iteration, method) {
    set.seed(seed) # the same preconditioner at every checkpoint
    weights <- if (method == "mcmc") {
      rep(1e-3, 1000)
    } else {
      precond <- paper_precond(method, -2)
      paper_solve(draws, stein_kernel("gaussian", 1), precond, max_iter = iteration)$weights
    }
    (drop(weights %*% values) - truth)^2
  }, cases$iteration, as.character(cases$method))
  data.frame(cases, first = squared[1, ], second = squared[2, ])
})
errors <- aggregate(errors[c("first", "second")], errors[c("iteration", "method")], mean)
draw_errors(errors)
show("Mean squared error of the two probabilities", errors[errors$iteration %in% c(10, 100), ])

set.seed(1)
large <- paper_draws(20000, 4)
solves <- lapply(setNames(nm = c("none", "nystrom_evd", "rpcholesky")), function(type) {
  paper_solve(large, stein_kernel("imq", exp(1)), paper_precond(type, -2, 200), max_iter = 150)
})
draw_large(solves)
show("Sigma after 150 iterations at N = 20,000", data.frame(lapply(solves, `[[`, "sigma")))
