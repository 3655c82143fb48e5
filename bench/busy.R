# The default threads against one, on an idle machine and with every core in use.
source("bench/common.R")
draws <- log_gamma_draws(1000, 4)
on_threads <- function(threads) {
  with_options(list(steinsolve.threads = threads), seconds(function() stein_estimate(draws)))
}
compare <- function(machine) {
  times <- replicate(5, c(on_threads(1), on_threads(NULL)))
  ratios <- times[2, ] / times[1, ]
  data.frame(machine, one_thread = median(times[1, ]), ratio = median(ratios), worst = max(ratios))
}

idle <- compare("idle")
load <- lapply(seq_len(parallel::detectCores()), function(core) parallel::mcparallel(repeat NULL))
busy <- tryCatch(compare("busy"), finally = for (job in load) tools::pskill(job$pid))
show("Time on the default threads, over that on one", rbind(idle, busy))
