# Scores real Stan runs of textbook models. The first call samples for about ten minutes.
#
#   Rscript bench/classics.R [MODEL...]
source("bench/scores.R")
source("bench/posteriors/classics.R")
models <- named_in_call(classic_models)
show_scores("Six runs each", Map(function(name, model) {
  score_runs(name, cached(paste0("classic-", name), function() sample_classic(model(), 6)))
}, names(models), models))
