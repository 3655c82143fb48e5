# Scores short runs and slow chains of the posteriors in zoo.R.
#
#   Rscript bench/effort.R [SEEDS] [RUN...]
#
# Every chain starts at an exact draw, so it is sound, and only short or slow. The defaults were
# tuned on the seeds 1:3, so those here are 11:13. The first call takes about three minutes for each
# seed.
source("bench/zoo_scores.R")
source("bench/posteriors/zoo_chains.R")
arguments <- commandArgs(trailingOnly = TRUE)
cases <- expand.grid(
  seed = eval(str2lang(c(arguments, "11:13")[[1]])), kind = names(zoo_kinds),
  run = names(named_in_call(zoo_runs, arguments[-1])), stringsAsFactors = FALSE
)

entries <- do.call(rbind, Map(function(run, kind, seed) {
  cbind(run, score_entries(zoo_run(run, kind, seed), kind, seed))
}, cases$run, cases$kind, cases$seed))

groups <- split(entries, entries$run)[unique(cases$run)]
show("Gains, and the errors in standard errors", Map(describe_entries, names(groups), groups))
