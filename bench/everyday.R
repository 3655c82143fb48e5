# Scores real brms runs of everyday models. The first call samples for about twenty minutes.
#
#   Rscript bench/everyday.R [MODEL...]
source("bench/scores.R")
source("bench/posteriors/everyday.R")
models <- named_in_call(everyday_models)
show_scores("Six runs each", lapply(names(models), function(name) {
  score_runs(name, cached(name, function() sample_everyday(name, 6)))
}))
