# How long each kind of work takes to answer Ctrl-C, and whether memory comes back (Linux only).
source("bench/common.R")

# Seconds from a signal sent `after` seconds in, until R has control again.
response <- function(work, after) {
  stamp <- tempfile()
  system(
    sprintf("(sleep %g; date +%%s.%%N > %s; kill -INT %d)", after, stamp, Sys.getpid()),
    wait = FALSE
  )
  tryCatch(
    repeat suppressMessages(work()),
    interrupt = function(signal) as.double(Sys.time()) - as.double(readLines(stamp))
  )
}

resident_megabytes <- function() {
  gc()
  as.double(strsplit(readLines("/proc/self/statm"), " ")[[1]][[2]]) * 4096 / 1e6
}

long <- log_gamma_draws(1e6, 4)
medium <- log_gamma_draws(15000, 4)
wide <- log_gamma_draws(10000, 1000)
source("tests/testthat/helper-hierarchical.R")
groups <- hierarchical_target(4000, 2000)
settings <- stein_estimate(log_gamma_draws(500, 4))$settings
works <- list(
  action = function() stein_discrepancy(long, "imq"),
  direct = function() stein_solve(medium, precond = "direct"),
  nystrom_evd = function() stein_solve(medium, precond = stein_precond("nystrom_evd", 2000)),
  importance = function() stein_importance(medium),
  thin = function() stein_thin(long, 1e5),
  estimate_long = function() stein_estimate(long, settings = settings),
  estimate_wide = function() stein_estimate(wide, "x[1]"),
  summary_groups = function() stein_summary(groups$x, groups$f, groups$grad)
)
show("Interrupted after 0.5, 1.5, 3 and 6 seconds", lapply(names(works), function(name) {
  before <- resident_megabytes()
  slowest <- max(sapply(c(0.5, 1.5, 3, 6), response, work = works[[name]]))
  data.frame(
    work = name, slowest_response = slowest, megabytes_kept = resident_megabytes() - before
  )
}))
