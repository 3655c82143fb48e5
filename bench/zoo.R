# Scores eleven kinds of posterior whose answers are known exactly, from 4000 nearly independent
# draws.
#
#   Rscript bench/zoo.R [SEEDS] [KIND...]
#
# Every seed simulates new data. The defaults were tuned on 1:6, so the seeds here are 11:13. The
# first call takes about two minutes for each seed.
source("bench/zoo_scores.R")
arguments <- commandArgs(trailingOnly = TRUE)
seeds <- eval(str2lang(c(arguments, "11:13")[[1]]))
kinds <- names(named_in_call(zoo_kinds, arguments[-1]))

entries <- do.call(rbind, Map(function(kind, seed) {
  score_entries(zoo_case(kind, seed), kind, seed)
}, rep(kinds, each = length(seeds)), seeds))
groups <- c(split(entries, entries$kind)[kinds], list(all = entries))
show("Gains, and the errors in standard errors", Map(describe_entries, names(groups), groups))
