# The action against the processor's peak, and other work in units of one action.
source("bench/common.R")
print(stein_info())

load_peak <- function() {
  source <- file.path(tempdir(), "peak.c")
  file.copy("bench/peak.c", source)
  Sys.setenv(PKG_CFLAGS = "-fopenmp", PKG_LIBS = "-fopenmp")
  tools::Rcmd(c("SHLIB", source), stdout = FALSE)
  dyn.load(sub("\\.c$", .Platform$dynlib.ext, source))
}

peak_rate <- function(lanes) {
  .C("peak_rate", as.integer(lanes), stein_info()$threads, 0.5, rate = 0)$rate
}

n <- 20000
v <- rnorm(n)
action_seconds <- function(draws, kernel, v, times = 9) {
  seconds(function() stein_action(draws, kernel, v), times)
}

lanes <- c(avx512 = 8, avx2 = 4)
paths <- intersect(names(lanes), stein_info()$simd_available)
if (length(paths) > 0) {
  load_peak()
  cases <- expand.grid(d = c(4, 10, 50), path = paths, stringsAsFactors = FALSE)
  show("IMQ action, N = 20,000, at 3d + 12 multiply-adds per pair", Map(function(d, path) {
    draws <- gaussian_draws(n, d)
    # Taken in turns, so that both see the same clock speed.
    runs <- with_options(list(steinsolve.simd = path), replicate(9, {
      c(peak_rate(lanes[[path]]), action_seconds(draws, stein_kernel("imq", sqrt(d)), v, 1))
    }))
    peak <- max(runs[1, ])
    time <- min(runs[2, ])
    data.frame(
      path, d,
      seconds = time, peak_gflops = 2e-9 * peak,
      share_of_peak = n * (n + 1) / 2 * (3 * d + 12) / time / peak
    )
  }, cases$d, cases$path))
}

cases <- expand.grid(
  family = c("imq", "rq", "gaussian", "matern52", "matern72"), order = 1:2,
  stringsAsFactors = FALSE
)
cases <- cases[!(cases$family == "matern52" & cases$order == 2), ]
for (d in c(4, 10, 50)) {
  draws <- gaussian_draws(n, d)
  times <- unlist(Map(function(family, order) {
    action_seconds(draws, stein_kernel(family, sqrt(d), order), v, 5)
  }, cases$family, cases$order))
  cases[[paste("d =", d)]] <- times / times[[1]]
}
show("Time over first-order IMQ's", cases)

draws <- gaussian_draws(n, 4)
imq <- stein_kernel("imq", 1)
on_threads <- function(threads) {
  with_options(list(steinsolve.threads = threads), action_seconds(draws, imq, v, 15))
}
one <- action_seconds(draws, imq, v)
block <- matrix(rnorm(n * 200), n)
# Short enough a length scale that all 500 columns are taken. Two actions are included.
set_up <- function() {
  control <- stein_control(tol = 0, max_iter = 1, ridge = 0)
  solved <- stein_solve(draws, imq, stein_precond(rank = 500), control = control)
  stopifnot(solved$precond$rank == 500)
}
show("N = 20,000, d = 4", data.frame(
  two_threads_speed_up = on_threads(1) / on_threads(2),
  block_of_200_in_actions = action_seconds(draws, imq, block, 5) / one,
  rank_500_set_up_in_actions = seconds(set_up, 5) / one
))

show("One action at N = 100,000, d = 4", data.frame(added_megabytes = in_fresh_process(function() {
  draws <- gaussian_draws(1e5, 4)
  v <- rnorm(1e5)
  added_megabytes(function() stein_action(draws, stein_kernel("imq", 1), v))
})))
