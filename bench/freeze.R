# Shows whether a change of the code changes any result, on a few cases of each kind.
#
#   Rscript bench/freeze.R FILE
#
# The first call stores the installed package's results in FILE, and later calls compare with it.
source("bench/common.R")
for (helper in c("targets", "hierarchical", "traps")) {
  source(paste0("tests/testthat/helper-", helper, ".R"))
}

cases <- list(
  kernel = function() log_gamma_target(600, 3, rho = 0.5),
  repeats = function() metropolis_target(800, 2),
  kernel_and_terms = function() hierarchical_target(1000, 8),
  shared_terms = function() hierarchical_target(2400, 12, centred = TRUE),
  own_terms = function() hierarchical_target(400, 60),
  modes = two_modes_trap, kink = laplace_trap, jump = change_point_trap, edge = ordered_trap,
  rounded = rounded_trap
)
results <- lapply(cases, function(make) {
  set.seed(1)
  case <- make()
  table <- suppressWarnings(stein_summary(case$x, f = case$f, grad = case$grad))
  list(entries = as.matrix(table[-1]), problems = names(attr(table, "problems")))
})

file <- commandArgs(trailingOnly = TRUE)[[1]]
if (!file.exists(file)) saveRDS(results, file)
show(paste("Against", file), Map(function(case, now, before) {
  moved <- abs(now$entries - before$entries)[, 1:5] / before$entries[, 6:10]
  data.frame(case, identical = identical(now, before), largest_move_in_se = max(moved))
}, names(cases), results, readRDS(file)))
